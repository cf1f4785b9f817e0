import { Session } from 'node:inspector'
import { vi } from 'vitest'
import { run } from '../src/cli/dispatch.ts'
import { Terminal } from '../src/cli/terminal.ts'
import { Shutdown } from '../src/run/shutdown.ts'

/** `process.env` is changed in place, since `os.homedir()` and child processes read the real environment. */
function setEnvironment(variables) {
  for (const name of Object.keys(process.env)) delete process.env[name]
  for (const [name, value] of Object.entries(variables)) if (value !== undefined) process.env[name] = value
}

function capture(stream) {
  const chunks = []
  const spy = vi.spyOn(stream, 'write').mockImplementation((chunk) => chunks.push(chunk) > 0)
  return { text: () => chunks.join(''), release: () => spy.mockRestore() }
}

let running = false

/** What `main.ts` runs, with this process's folder, environment and output lent to it meanwhile. */
export async function runInProcess(args, cwd, env) {
  if (running) throw new Error('A process has one working folder: await each call before the next.')
  running = true
  const own = { cwd: process.cwd(), env: { ...process.env } }
  const [stdout, stderr, shutdown] = [capture(process.stdout), capture(process.stderr), new Shutdown()]
  // While it prints, the command has its garbage collected, which here would be that of every earlier test.
  const collections = vi.spyOn(Session.prototype, 'post').mockImplementation((_method, done) => done())
  try {
    process.chdir(cwd)
    setEnvironment(env)
    const code = await run(args, new Terminal(), shutdown)
    await shutdown.end([])
    return { code, stdout: stdout.text(), stderr: stderr.text() }
  } finally {
    collections.mockRestore()
    stdout.release()
    stderr.release()
    setEnvironment(own.env)
    process.chdir(own.cwd)
    running = false
  }
}
