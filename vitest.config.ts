import { availableParallelism } from 'node:os'
import { fileURLToPath } from 'node:url'
import { defineConfig } from 'vitest/config'
import { BaseSequencer } from 'vitest/node'
import { WORKER_FLAGS } from './test/node-flags.ts'

/** The tests of the whole command are the longest, and one that started last would leave the other cores idle. */
class WholeCommandFirst extends BaseSequencer {
  async sort(files) {
    const rank = ({ moduleId }) => (moduleId.startsWith(fileURLToPath(new URL('test/', import.meta.url))) ? 0 : 1)
    return (await super.sort(files)).sort((a, b) => rank(a) - rank(b))
  }
}

export default defineConfig({
  test: {
    include: ['{src,test,fixtures}/**/*.test.ts'],
    // Generous, since nothing here is a test of speed.
    testTimeout: 180_000,
    hookTimeout: 180_000,
    // Many tests wait for a browser or another process, so one worker more than there are cores keeps them busy.
    maxWorkers: availableParallelism() + 1,
    sequence: { sequencer: WholeCommandFirst },
    // A worker loads and warms up the product once, so a test must put back what it changes in the process.
    isolate: false,
    // Node.js runs the product itself, out of `vi.mock`'s reach: in the module runner, every use of an import is a call.
    server: { deps: { external: [/\/(src|fixtures)\/.*(?<!\.test)\.ts$/] } },
    execArgv: ['--import', new URL('test/native.mjs', import.meta.url).href, ...WORKER_FLAGS],
  },
})
