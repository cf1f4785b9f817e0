// V8 optimises and collects on spare cores, and the tests leave it none: its compiler alone took a fifth of their time.
const SPARING = ['--interrupt-budget=300000', '--max-inlined-bytecode-size-cumulative=200', '--single-threaded-gc']

/** Later releases have a cheaper compiler, and refuse some of these flags. */
export const COMMAND_FLAGS = process.versions.node.startsWith('20.') ? SPARING : []
export const WORKER_FLAGS = [
  ...COMMAND_FLAGS,
  '--min-semi-space-size=64',
  '--max-semi-space-size=64',
  '--no-flush-bytecode',
]
