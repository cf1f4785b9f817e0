const [QUOTE, BACKSLASH, COMMA, BRACE, BRACKET] = Buffer.from('"\\,{[')

// Real evidence has an object or a list in about 70 bytes, and a value in about 15.
const CONTAINERS = { fewestBytesEach: 16, most: 5_000_000 }
const VALUES = { fewestBytesEach: 6, most: 20_000_000 }
const ALWAYS_AFFORDABLE = 100_000

/** Whether parsing would take far more memory than evidence of this size does: `{},` grows twentyfold. */
export function isTooHeavy(json: Buffer): boolean {
  const budget = ({ fewestBytesEach, most }: typeof VALUES) =>
    Math.min(most, ALWAYS_AFFORDABLE + json.length / fewestBytesEach)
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
