// Holds the pipeline's shape: imports point one way, between its layers and within the audit, which does no I/O.
import { readdirSync, readFileSync } from 'node:fs'
import { dirname, join, sep } from 'node:path'
import ts from 'typescript'

const BELOW_RUN = [
  'deliver',
  'archive',
  'render',
  'scope',
  'period',
  'audit',
  'collect',
  'api',
  'config',
  'model',
  'proxmox',
]
const MAY_IMPORT = {
  cli: ['setup', 'run', 'fixtures', ...BELOW_RUN],
  setup: ['run', ...BELOW_RUN],
  run: [...BELOW_RUN, 'fixtures'],
  scope: ['audit', 'model', 'proxmox'],
  period: ['audit', 'model', 'proxmox'],
  deliver: ['archive', 'render', 'api', 'config', 'model', 'proxmox'],
  archive: ['api', 'config', 'model', 'proxmox'],
  render: ['config', 'model', 'proxmox', 'locales'],
  audit: ['model', 'proxmox'],
  collect: ['api', 'config', 'model', 'proxmox'],
  api: ['config', 'model', 'proxmox'],
  config: ['model', 'proxmox'],
  model: ['proxmox'],
  proxmox: [],
}
const PURE = ['audit', 'model', 'proxmox']

/** The audit's rooms, by floor. A room imports only from those below it. */
const FLOORS = {
  'index.ts': 6,
  history: 5,
  compliance: 5,
  actions: 5,
  checks: 4,
  anomalies: 4,
  survival: 3,
  servers: 2,
  guest: 1,
  inventory: 0,
}

const root = process.argv[2] ?? '.'
const sources = readdirSync(join(root, 'src'), { recursive: true }).filter((file) => /(?<!\.test)\.ts$/.test(file))

function placeOf(path) {
  const [layer, room] = path.split(sep).filter((part) => part !== 'src')
  return { layer, room }
}

function importFault(file, imported) {
  const { layer, room } = placeOf(file)
  if (!imported.startsWith('.'))
    return PURE.includes(layer) && imported.startsWith('node:')
      ? `${layer} is pure, and may not import ${imported}`
      : null
  const target = placeOf(join(dirname(file), imported))
  if (target.layer !== layer)
    return MAY_IMPORT[layer].includes(target.layer) ? null : `${layer} may not import from ${target.layer}`
  const pointsDown = layer !== 'audit' || target.room === room || FLOORS[target.room] < FLOORS[room]
  return pointsDown ? null : `${room} may not import from ${target.room}`
}

function faultsOf(file) {
  const { layer, room } = placeOf(file)
  if (!(layer in MAY_IMPORT)) return ['its folder is no layer of the pipeline']
  if (layer === 'audit' && !(room in FLOORS)) return ['it is in no room of the audit']
  const { importedFiles } = ts.preProcessFile(readFileSync(join(root, file), 'utf8'))
  return importedFiles.flatMap(({ fileName }) => importFault(file, fileName) ?? [])
}

const faults = sources
  .map((name) => join('src', name))
  .flatMap((file) => faultsOf(file).map((fault) => `${file}: ${fault}`))
console.log(faults.join('\n') || `Imports point one way in ${sources.length} files.`)
process.exitCode = faults.length > 0 ? 1 : 0
