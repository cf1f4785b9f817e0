import { closeSync, openSync, readSync } from 'node:fs'
import { errorText, UsageError } from '../model/errors.ts'

export const MIB = 2 ** 20

/** Reads at most `limit` bytes, so that a device or a huge file is refused at once. `label` names the file in errors. */
export function readLimited(path: string, limit: number, label: string): Buffer {
  const buffer = Buffer.allocUnsafe(limit + 1)
  let size = 0
  try {
    const file = openSync(path, 'r')
    try {
      for (let got = 1; got > 0 && size <= limit; size += got)
        got = readSync(file, buffer, size, limit + 1 - size, null)
    } finally {
      closeSync(file)
    }
  } catch (error) {
    throw new UsageError([`${label}: cannot read ${path}: ${errorText(error)}. Check the path and its permissions.`])
  }
  if (size > limit)
    throw new UsageError([`${label}: ${path} is over the limit of ${limit / MIB} MiB. Use a smaller file.`])
  return Buffer.from(buffer.subarray(0, size))
}

function encodingOf(bytes: Buffer): string {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le'
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be'
  // With no byte-order mark, UTF-16 shows in the zero half of its first, ASCII, character.
  if (bytes[1] === 0) return 'utf-16le'
  return bytes[0] === 0 ? 'utf-16be' : 'utf-8'
}

/** Decodes UTF-8 or UTF-16, and turns every kind of line ending into `\n`. */
export const decodeText = (bytes: Buffer): string =>
  new TextDecoder(encodingOf(bytes))
    .decode(bytes)
    // biome-ignore lint/suspicious/noControlCharactersInRegex: DOS tools end a file with Ctrl-Z
    .replace(/\ufeff|\x1a$/g, '')
    .split(/\r*\n|\r/)
    .join('\n')

/** Legacy encodings cannot be told apart, so text in one is refused, except in comments. */
export const hasEncodingError = (line: string): boolean => /[\ufffd\0]/.test(line.replace(/(^|\s)#.*/, ''))
export const NOT_TEXT = 'this is not UTF-8 or UTF-16 text. Save the file as UTF-8.'

export function readText(path: string, label: string): string {
  const text = decodeText(readLimited(path, MIB, label))
  const damaged = text.split('\n').findIndex(hasEncodingError)
  if (damaged >= 0) throw new UsageError([`${path}, line ${damaged + 1}: ${NOT_TEXT}`])
  return text
}
