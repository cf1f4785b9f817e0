// Builds the command and the benchmark into `dist`. Node.js takes a millisecond to find and link a module, so the
// project's several hundred are joined into a few files. Its dependencies stay in their own packages.
import { chmodSync, readFileSync, rmSync } from 'node:fs'
import { isAbsolute } from 'node:path'
import { build } from 'rolldown'

/** For each folder, the scripts that a process starts from. */
const PROGRAMS = {
  'dist/src/cli': ['src/cli/main.ts', 'src/render/pdf/print-process.ts'],
  'dist/bench': ['bench/main.ts', 'bench/server.ts', 'bench/probe.ts', 'bench/site.ts'],
}

/** To `import` these, Node.js would first scan their source for names, which takes longer than to load them. */
const LARGE_COMMON_JS = ['@pdf-lib/fontkit', 'pdf-lib', 'playwright-core']
const REQUIRED = '\0required:'

const leavePackagesOut = {
  name: 'leave-packages-out',
  resolveId(specifier, importer) {
    if (!importer || specifier.startsWith('.') || isAbsolute(specifier)) return null
    const isRequired = LARGE_COMMON_JS.includes(specifier) && !importer.startsWith(REQUIRED)
    return isRequired ? REQUIRED + specifier : { id: specifier, external: true }
  },
  load: (id) => (id.startsWith(REQUIRED) ? `module.exports = require('${id.slice(REQUIRED.length)}')` : null),
}

rmSync('dist', { recursive: true, force: true })
await build(
  Object.entries(PROGRAMS).map(([dir, input]) => ({
    input,
    platform: 'node',
    plugins: [leavePackagesOut],
    // An import that cannot be resolved is only a warning for the bundler, so warnings are made errors.
    onLog: (level, log, report) => report(level === 'warn' ? 'error' : level, log),
    output: { dir },
  })),
)
for (const file of Object.values(JSON.parse(readFileSync('package.json', 'utf8')).bin)) chmodSync(file, 0o755)
