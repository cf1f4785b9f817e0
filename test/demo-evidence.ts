import { readFileSync, writeFileSync } from 'node:fs'
import { basename, join } from 'node:path'
import { call, JSON_ONLY } from './command.ts'
import { tempDir } from './tools.ts'

let made = null

async function runDemo() {
  const { stderr, path } = await call(['--demo', '--lang', 'en', ...JSON_ONLY], { cwd: tempDir() })
  return { stderr, files: ['.gz', '.sha256'].map(path).map((file) => [basename(file), readFileSync(file)]) }
}

/** One run of the demo for a worker's tests, since it collects eight nights. `replay` are the flags that show it again. */
export async function demoRun() {
  made ??= await runDemo()
  const folder = tempDir()
  for (const [name, content] of made.files) writeFileSync(join(folder, name), content)
  return { stderr: made.stderr, replay: ['--from-evidence', join(folder, made.files[0][0])] }
}
