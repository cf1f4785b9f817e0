import { readdirSync, readFileSync } from 'node:fs'
import { availableParallelism } from 'node:os'
import { fileURLToPath } from 'node:url'
import { defineConfig } from 'vitest/config'
import { BaseSequencer } from 'vitest/node'
import { WORKER_FLAGS } from './test/node-flags.ts'

const FOLDERS = ['src', 'test', 'fixtures']

/** A module can be replaced only in a worker that has not loaded it. */
const NEEDS_OWN_WORKER = /vi\.(mock|doMock|resetModules)\(/
const loners = FOLDERS.flatMap((folder) =>
  readdirSync(folder, { recursive: true, encoding: 'utf8' }).map((name) => `${folder}/${name}`),
).filter((path) => path.endsWith('.test.ts') && NEEDS_OWN_WORKER.test(readFileSync(path, 'utf8')))

/** The tests of the whole command are the longest, and one that started last would leave the other cores idle. */
class WholeCommandFirst extends BaseSequencer {
  async sort(files) {
    const rank = ({ moduleId }) => (moduleId.startsWith(fileURLToPath(new URL('test/', import.meta.url))) ? 0 : 1)
    const byProject = (a, b) => a.project.name.localeCompare(b.project.name)
    return (await super.sort(files)).sort((a, b) => byProject(a, b) || rank(a) - rank(b))
  }
}

export default defineConfig({
  test: {
    // Generous, since nothing here is a test of speed.
    testTimeout: 180_000,
    hookTimeout: 180_000,
    // Many tests wait for a browser or another process, so one worker more than there are cores keeps them busy.
    maxWorkers: availableParallelism() + 1,
    sequence: { sequencer: WholeCommandFirst },
    projects: [
      {
        extends: true,
        test: {
          name: 'shared',
          include: FOLDERS.map((folder) => `${folder}/**/*.test.ts`),
          exclude: loners,
          // A worker loads and warms up the product once, so a test must put back what it changes in the process.
          isolate: false,
          // Node.js runs the product itself: in the module runner, every use of an import is a call.
          server: { deps: { external: [/\/(src|fixtures)\/.*(?<!\.test)\.ts$/] } },
          execArgv: ['--import', new URL('test/native.mjs', import.meta.url).href, ...WORKER_FLAGS],
        },
      },
      { extends: true, test: { name: 'isolated', include: loners } },
    ],
  },
})
