import { createRequire } from 'node:module'
import { crc32 } from 'node:zlib'
import { errorText } from '../model/errors.ts'
import { BadValue, type ReportNonFatal } from './reader.ts'
import { MIB, readLimited } from './text-file.ts'

const LOGO_LIMIT = 2 * MIB
const DAMAGED = 'the image is damaged or incomplete'
const PNG_SIGNATURE_BYTES = 8

/** Each chunk is its length, its type, its data and a checksum of the last two. */
function pngError(bytes: Buffer): string | null {
  let hasPixels = false
  for (let start = PNG_SIGNATURE_BYTES; start + 12 <= bytes.length; ) {
    const end = start + 8 + bytes.readUInt32BE(start)
    const type = bytes.toString('latin1', start + 4, start + 8)
    if (type === 'IEND') return hasPixels ? null : DAMAGED
    if (end + 4 > bytes.length) break
    // A browser skips a damaged optional chunk, whose type starts with a lower-case letter.
    if (/^[A-Z]/.test(type) && crc32(bytes.subarray(start + 4, end)) !== bytes.readUInt32BE(end)) break
    hasPixels ||= type === 'IDAT'
    start = end + 4
  }
  return DAMAGED
}

/**
 * Skips the segments, which may contain a whole thumbnail, up to the image data. The end marker must come after that.
 */
function jpegError(bytes: Buffer): string | null {
  const [MARKER, SCAN, END] = [0xff, 0xda, 0xd9]
  let start = 2
  while (start + 4 <= bytes.length && !(bytes[start] === MARKER && bytes[start + 1] === SCAN)) {
    // A browser ignores padding between segments.
    const isPadding = bytes[start] !== MARKER || bytes[start + 1] === MARKER
    start += isPadding ? 1 : 2 + bytes.readUInt16BE(start + 2)
  }
  return bytes[start + 1] === SCAN && bytes.includes(Buffer.from([MARKER, END]), start) ? null : DAMAGED
}

function svgError(bytes: Buffer): string | null {
  const text = bytes.toString()
  // Loaded here, since few runs have an SVG logo.
  const parseXml: (xml: string, options: { ignoreUndefinedEntities: boolean }) => unknown = createRequire(
    import.meta.url,
  )('@rgrove/parse-xml').parseXml
  try {
    // The parser does not read the entities that Adobe Illustrator declares.
    parseXml(text, { ignoreUndefinedEntities: text.includes('<!ENTITY') })
  } catch (error) {
    return `it is not well-formed XML: ${errorText(error)}`
  }
  if (!/<svg\s[^>]*xmlns\s*=/.test(text)) return 'its <svg> tag lacks xmlns="http://www.w3.org/2000/svg"'
  if (/<image\s[^>]*href\s*=\s*["'](?!data:)/.test(text))
    return 'it links to an external image, which the report never loads'
  return null
}

const KINDS = [
  { type: 'png', signature: /^\x89PNG/, errorOf: pngError },
  { type: 'jpeg', signature: /^\xff\xd8\xff/, errorOf: jpegError },
  { type: 'svg+xml', signature: /<svg[\s>]/, errorOf: svgError },
]

/**
 * Returns a data URL. For an image that the browser would leave blank, returns undefined so that the default logo is
 * used.
 */
export function toLogo(path: string, reportNonFatal: ReportNonFatal): string | undefined {
  const bytes = readLimited(path, LOGO_LIMIT, 'REPORT_LOGO')
  const kind = KINDS.find(({ signature }) => signature.test(bytes.toString('latin1', 0, 4096)))
  if (!kind) throw new BadValue('use a PNG, JPEG or SVG file')
  const fault = kind.errorOf(bytes)
  if (fault === null) return `data:image/${kind.type};base64,${bytes.toString('base64')}`
  reportNonFatal(`${fault}. Export it again. Until then, the report uses its default logo`)
  return undefined
}
