/** vzdump calls a hook script with the name of a phase. */
const HOOK_CALL = / ((job|backup)-(init|start|end)|pre-stop|pre-restart|post-restart)( |$)/
/**
 * The tools that write a container's backup. In a failed pipeline, the last command is not always the one that failed.
 */
const WRITER = /\b(proxmox-backup-client|rsync|tar)\b/
const SHORT_COMMAND = 100

/**
 * What a tool prints when it fails, after vzdump's own prefix. The PBS client starts its final message with `Error:`.
 */
const CLIENT_ERROR = /^Error: /
const TOOL_ERROR = /^(tar|zstd|gzip|pigz|lzop|rsync|mount|vma)( error(\(\d+\))?)?: /
const TOOL_REMARK =
  /socket ignored|file changed as we read it|File removed before|Removing leading|not recoverable|previous errors|file has vanished/
/** vzdump's own lines, which end a tool's message. */
const CLEANUP =
  /^(cleanup|remove|restarting|resum|guest is online|vm is online|umount|unlock|Failed at|aborting|stopping|TASK )/
const MOST_LINES = 4

export const withoutPrefix = (line: string): string => line.replace(/^(INFO|WARN|ERROR): /, '').trim()

/** Collects the error messages of the tools that one backup ran, which vzdump omits from its own error. */
export class ToolErrors {
  #lines: string[] = []
  #inClientError = false

  read(line: string): void {
    const text = withoutPrefix(line)
    if (CLIENT_ERROR.test(text)) {
      this.#lines = [text.replace(CLIENT_ERROR, '')]
      this.#inClientError = true
      return
    }
    if (CLEANUP.test(text)) this.#inClientError = false
    const isErrorText = this.#inClientError ? text !== '' : TOOL_ERROR.test(text) && !TOOL_REMARK.test(text)
    if (isErrorText && this.#lines.length < MOST_LINES && !this.#lines.includes(text)) this.#lines.push(text)
  }

  get text(): string {
    return this.#lines.join(' ')
  }
}

/** Splits `command '…' failed: exit code 2`. An error that was stored cut short has no ending. */
export function failedCommandIn(error: string): { before: string; command: string; ending: string } | null {
  const opening = /(?<!qmp )command '/.exec(error)
  if (!opening) return null
  const rest = error.slice(opening.index + opening[0].length)
  const cut = rest.lastIndexOf("' failed: ")
  return {
    before: error.slice(0, opening.index),
    command: cut < 0 ? rest : rest.slice(0, cut),
    ending: cut < 0 ? '' : rest.slice(cut + "' failed: ".length),
  }
}

export const isHookCall = (command: string): boolean => HOOK_CALL.test(command)

/**
 * A useful error message: the tool's own message first, then vzdump's, with a long command line reduced to the
 * program's name.
 */
export function clearestError(error: string, toolErrors: string): string {
  const failed = failedCommandIn(error)
  if (!failed || isHookCall(failed.command)) return error
  const { before, command, ending } = failed
  const program = command.length <= SHORT_COMMAND ? command : (WRITER.exec(command)?.[1] ?? command.split(' ')[0])
  const outcome = `${before}command '${program}' failed: ${ending}`
  return toolErrors ? `${toolErrors} - ${outcome}` : outcome
}
