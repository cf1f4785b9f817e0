const [QUOTE, BACKSLASH, COMMA, BRACE, BRACKET] = Buffer.from('"\\,{[')

// Real evidence has one object or list for about every 70 bytes, and one value for about every 15.
const CONTAINERS = { fewestBytesEach: 16, most: 5_000_000 }
const VALUES = { fewestBytesEach: 6, most: 20_000_000 }
const ALWAYS_ALLOWED = 100_000

/**
 * Whether parsing this JSON would take far more memory than real evidence of its size. `{},` grows twentyfold when
 * parsed.
 */
export function isTooHeavy(json: Buffer): boolean {
  const budget = ({ fewestBytesEach, most }: typeof VALUES) =>
    Math.min(most, ALWAYS_ALLOWED + json.length / fewestBytesEach)
  let [containersLeft, valuesLeft] = [budget(CONTAINERS), budget(VALUES)]
  let inString = false
  for (let at = 0; at < json.length; at++) {
    const byte = json[at]
    if (byte === QUOTE) inString = !inString
    else if (inString) at += byte === BACKSLASH ? 1 : 0
    else if (byte === COMMA && --valuesLeft < 0) return true
    else if ((byte === BRACE || byte === BRACKET) && --containersLeft < 0) return true
  }
  return false
}
