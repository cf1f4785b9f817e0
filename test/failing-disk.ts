import fs from 'node:fs'
import { syncBuiltinESMExports } from 'node:module'

const NEED_SPACE = ['openSync', 'writeFileSync', 'fsyncSync', 'renameSync']
const isForReading = (name, [, flags = 'r']) => name === 'openSync' && (flags === 'r' || typeof flags === 'number')

/**
 * Runs `work` on a disk that fails at its change number `step`, counted from 0, and gives whether that step was reached.
 * A disk that is `full` refuses whatever needs space from then on, and one that is `briefly full` does so once. After a
 * `kill` nothing changes the disk any more, not even the code that would tidy up.
 */
export async function withFailingDisk({ kind, step }, work) {
  const names = kind === 'kill' ? [...NEED_SPACE, 'rmSync'] : NEED_SPACE
  const real = Object.fromEntries(names.map((name) => [name, fs[name]]))
  let steps = 0
  const failing =
    (name) =>
    (...args) => {
      if (isForReading(name, args)) return real[name](...args)
      const own = steps++
      if (own < step || (own > step && kind === 'briefly full')) return real[name](...args)
      if (own === step && name === 'writeFileSync') real[name](args[0], args[1].slice(0, args[1].length / 2))
      throw Object.assign(new Error(kind), { code: kind === 'kill' ? 'KILLED' : 'ENOSPC' })
    }
  Object.assign(fs, Object.fromEntries(names.map((name) => [name, failing(name)])))
  syncBuiltinESMExports()
  try {
    return { result: await work(), hasFailed: steps > step }
  } finally {
    Object.assign(fs, real)
    syncBuiltinESMExports()
  }
}
