import { clearestError, ToolErrors, withoutPrefix } from './failed-command.ts'

/** The errors that zstd, gzip, lzop, vma, tar and PBS give for corrupt data. */
const DAMAGED_DATA = new RegExp(
  [
    'decoding error|corrupted block|premature end|match checksum|unsupported format',
    'crc error|invalid compressed data|unexpected end of file|checksum error|compressed data violation',
    'short vma extent|wrong vma .*(chechsum|checksum)|missing cluster|not a vma file',
    'unexpected EOF in archive|does not look like a tar archive',
    'wrong CRC|wrong digest|blob too small|index too small|unable to load chunk|\\.chunks/.*no such file',
  ].join('|'),
  'i',
)
/**
 * Errors of the destination or the network. They cut the stream short, so the tool that reads it reports a good backup
 * as corrupt.
 */
const DESTINATION_OR_NETWORK_ERROR =
  /no space left|quota exceeded|out of space|pwrite|write error|cannot write|stale file handle|host is down|connection (reset|closed|timed out)|interrupted by signal/i
const LONGEST_ERROR = 300

export const isDamagedData = (error: string): boolean =>
  DAMAGED_DATA.test(error) && !DESTINATION_OR_NETWORK_ERROR.test(error)

/** Why a restore failed, from the end of its log and the status of its task. */
export function restoreErrorIn(lines: string[], status: string): string {
  const messages = lines.filter((line) => !line.startsWith('TASK ')).map((line) => withoutPrefix(line.slice(0, 1000)))
  const tools = new ToolErrors()
  for (const line of messages) tools.read(line)
  // An error of the destination is preferred, because it causes the other errors.
  const explanation =
    messages.find((line) => DESTINATION_OR_NETWORK_ERROR.test(line)) ?? messages.find((line) => DAMAGED_DATA.test(line))
  return (explanation ?? clearestError(status, tools.text)).slice(0, LONGEST_ERROR)
}
