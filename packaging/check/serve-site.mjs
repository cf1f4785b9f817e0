// Serves a small simulated cluster and its PBS on loopback until it is ended, and writes the settings that reach them.
import { renameSync, writeFileSync } from 'node:fs'
import { withServedSite } from '../../dist/bench/site.js'

const GUESTS = 8
const [path] = process.argv.slice(2)

await withServedSite(GUESTS, async ({ settings }) => {
  const lines = Object.entries(settings).map(([name, value]) => `${name}=${value}\n`)
  writeFileSync(`${path}.part`, lines.join(''))
  renameSync(`${path}.part`, path)
  await new Promise(() => {})
})
