import { mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { expect } from 'vitest'
import { SYSTEM_SETTINGS_FILE } from '../src/config/settings.ts'
import { Dialogue } from '../src/setup/dialogue.ts'
import { Host } from '../src/setup/host.ts'
import { choosePlace } from '../src/setup/settings-location.ts'
import { valuesIn } from '../src/setup/settings-text.ts'
import { runWizard } from '../src/setup/wizard.ts'
import { pbsResult, pveTable } from './setup-site.ts'
import { tempDir } from './tools.ts'

/** Root may give a file to any group, and others only to their own. */
export const SERVICE_ACCOUNT = { uid: 987, gid: process.getuid() === 0 ? 986 : process.getgid() }

/** A fake machine in a temporary folder. Its commands are recorded, not run. */
export function machine({ packaged = false, systemd = packaged, files = {}, failing = '', ...more } = {}) {
  const root = tempDir()
  const present = {
    ...(packaged && { [SYSTEM_SETTINGS_FILE]: 'REPORT_OUTPUT_DIR=/var/lib/pve-backup-report\n' }),
    ...(systemd && { '/run/systemd/system/.keep': '' }),
    ...files,
  }
  for (const [path, content] of Object.entries(present)) {
    mkdirSync(dirname(join(root, path)), { recursive: true })
    writeFileSync(join(root, path), content)
  }
  const commands = []
  const run = (...words) => {
    const line = words.join(' ')
    if (line.startsWith('getent'))
      return { ok: true, output: `${words[2]}:x:${SERVICE_ACCOUNT.uid}:${SERVICE_ACCOUNT.gid}::/:` }
    if (line.startsWith('hostname')) return { ok: true, output: 'audit.example.org' }
    if (line.includes(' show ')) return { ok: true, output: line.includes('LoadState') ? 'loaded' : '' }
    commands.push(line)
    return words[1] === failing ? { ok: false, output: 'Unit is masked.' } : { ok: true, output: '' }
  }
  const host = new Host({ root, isRoot: true, zone: 'UTC', run, ...more })
  const file = packaged ? host.systemFile : join(root, '.env')
  const values = () => Object.fromEntries(valuesIn(readFileSync(file, 'utf8')))
  return { root, host, commands, file, values, named: packaged ? undefined : file }
}

/** Each step is a part of a question and its answer, which may be a function. Any other question gets Enter. */
export async function setUpOn({ host, named }, steps, more = {}) {
  const [left, lines, reports] = [[...steps], [], []]
  const ask = async (prompt) => {
    const question = prompt === '> ' ? lines.at(-1) : prompt
    lines.push(prompt)
    if (lines.filter((line) => line === prompt).length > 12) throw new Error(`Stuck:\n${lines.join('\n')}`)
    if (!left[0] || !question.includes(left[0][0])) return ''
    const [, answer] = left.shift()
    return typeof answer === 'function' ? answer(lines.join('\n')) : answer
  }
  const outcome = await runWizard({
    dialogue: new Dialogue({ print: (line) => lines.push(line), line: ask, secret: ask, paste: ask }),
    host,
    place: choosePlace(host, named),
    now: Math.floor(Date.now() / 1000),
    chosen: {},
    stop: new AbortController().signal,
    async makeReport(file, service) {
      reports.push({ settings: readFileSync(file, 'utf8'), service })
      return { pdf: '/reports/first.pdf', isClean: true }
    },
    ...more,
  })
  expect(left, lines.join('\n')).toEqual([])
  return { outcome, lines, reports, said: lines.join(' ').replace(/\s+/g, ' ') }
}

export const addingCluster = (pve, question = 'address of a node') => [
  [question, pve.address],
  ['fingerprints match?', 'yes'],
  ['Paste the whole', pveTable(pve.secret)],
]
export const addingPbs = (pbs) => [
  ['Connect to', 'yes'],
  ['Paste the whole', pbsResult(pbs.secret)],
]
export const NO_PBS = ['Connect to', 'no']
