import { fileURLToPath } from 'node:url'

// V8 optimises and collects on spare cores, and the tests leave it none: its compilers took a fifth of their time.
const SPARING = [
  '--interrupt-budget=300000',
  '--max-inlined-bytecode-size-cumulative=200',
  '--no-wasm-dynamic-tiering',
  '--no-wasm-tier-up',
]

/** Later releases have a cheaper compiler, and refuse some of these flags. */
const COMPILER_FLAGS = process.versions.node.startsWith('20.') ? SPARING : []

export const WORKER_FLAGS = [
  ...COMPILER_FLAGS,
  '--single-threaded-gc',
  // A larger heap is collected less often, but makes each process slower to start.
  '--min-semi-space-size=16',
  '--max-semi-space-size=16',
  '--no-flush-bytecode',
]

/** Unlike a command line, the environment also reaches the processes that the command starts. */
export const SPARING_ENVIRONMENT = {
  NODE_OPTIONS: `--require ${JSON.stringify(fileURLToPath(new URL('set-flags.cjs', import.meta.url)))}`,
  TEST_V8_FLAGS: COMPILER_FLAGS.join(' '),
}
