import { realError, ToolErrors, withoutPrefix } from './failed-command.ts'

/** What zstd, gzip, lzop, vma, tar and PBS say of data that is not as it was written. */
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
/** These cut the stream short, and the tool that reads it then complains of a sound backup. */
const FAULT_OF_THE_WAY =
  /no space left|quota exceeded|out of space|pwrite|write error|cannot write|stale file handle|host is down|connection (reset|closed|timed out)|interrupted by signal/i
const LONGEST_ERROR = 300

export const isDamagedData = (error: string): boolean => DAMAGED_DATA.test(error) && !FAULT_OF_THE_WAY.test(error)

/** Why a restore failed, from the end of its log and the status of its task. */
export function restoreErrorIn(lines: string[], status: string): string {
  const said = lines.filter((line) => !line.startsWith('TASK ')).map((line) => withoutPrefix(line.slice(0, 1000)))
  const tools = new ToolErrors()
  for (const line of said) tools.read(line)
  // The destination's fault comes first, since the other errors follow from it.
  const telling = said.find((line) => FAULT_OF_THE_WAY.test(line)) ?? said.find((line) => DAMAGED_DATA.test(line))
  return (telling ?? realError(status, tools.text)).slice(0, LONGEST_ERROR)
}
