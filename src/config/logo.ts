import { createRequire } from 'node:module'
import { crc32 } from 'node:zlib'
import { errorText } from '../model/errors.ts'
import { BadValue, type NoteFlaw } from './reader.ts'
import { MIB, readLimited } from './text-file.ts'

const LOGO_LIMIT = 2 * MIB
const DAMAGED = 'the picture is damaged or cut short'
const PNG_SIGNATURE_BYTES = 8

/** Each chunk is its length, its type, its data and a checksum of the last two. */
function pngFault(bytes: Buffer): string | null {
  let hasPixels = false
  for (let start = PNG_SIGNATURE_BYTES; start + 12 <= bytes.length; ) {
    const end = start + 8 + bytes.readUInt32BE(start)
    const type = bytes.toString('latin1', start + 4, start + 8)
    if (type === 'IEND') return hasPixels ? null : DAMAGED
    if (end + 4 > bytes.length) break
    // A browser skips a damaged chunk that the picture can do without, which has a lower-case name.
    if (/^[A-Z]/.test(type) && crc32(bytes.subarray(start + 4, end)) !== bytes.readUInt32BE(end)) break
    hasPixels ||= type === 'IDAT'
    start = end + 4
  }
  return DAMAGED
}

/** Steps over the segments, which may hold a whole thumbnail, to the scan. The end marker must follow it. */
function jpegFault(bytes: Buffer): string | null {
  const [MARKER, SCAN, END] = [0xff, 0xda, 0xd9]
  let start = 2
  while (start + 4 <= bytes.length && !(bytes[start] === MARKER && bytes[start + 1] === SCAN)) {
    // A browser passes over padding between segments.
    const isPadding = bytes[start] !== MARKER || bytes[start + 1] === MARKER
    start += isPadding ? 1 : 2 + bytes.readUInt16BE(start + 2)
  }
  return bytes[start + 1] === SCAN && bytes.includes(Buffer.from([MARKER, END]), start) ? null : DAMAGED
}

function svgFault(bytes: Buffer): string | null {
  const text = bytes.toString()
  // Loaded here, since few runs have an SVG logo.
  const parseXml: (xml: string, options: { ignoreUndefinedEntities: boolean }) => unknown = createRequire(
    import.meta.url,
  )('@rgrove/parse-xml').parseXml
  try {
    // It does not read the entities that Illustrator declares.
    parseXml(text, { ignoreUndefinedEntities: text.includes('<!ENTITY') })
  } catch (error) {
    return `it is not well-formed XML: ${errorText(error)}`
  }
  if (!/<svg\s[^>]*xmlns\s*=/.test(text)) return 'its <svg> tag lacks xmlns="http://www.w3.org/2000/svg"'
  if (/<image\s[^>]*href\s*=\s*["'](?!data:)/.test(text))
    return 'it links to a picture outside it, which is never loaded'
  return null
}

const KINDS = [
  { type: 'png', signature: /^\x89PNG/, faultOf: pngFault },
  { type: 'jpeg', signature: /^\xff\xd8\xff/, faultOf: jpegFault },
  { type: 'svg+xml', signature: /<svg[\s>]/, faultOf: svgFault },
]

/** A data URL. A picture that the browser would leave blank gives none, so that the cover keeps our own mark. */
export function toLogo(path: string, noteFlaw: NoteFlaw): string | undefined {
  const bytes = readLimited(path, LOGO_LIMIT, 'REPORT_LOGO')
  const kind = KINDS.find(({ signature }) => signature.test(bytes.toString('latin1', 0, 4096)))
  if (!kind) throw new BadValue('use a PNG, JPEG or SVG file')
  const fault = kind.faultOf(bytes)
  if (fault === null) return `data:image/${kind.type};base64,${bytes.toString('base64')}`
  noteFlaw(`${fault}. Export it again; until then the cover goes without it`)
  return undefined
}
