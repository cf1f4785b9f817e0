// Holds the pipeline's shape: imports point one way, and the audit does no I/O.
import { readdirSync, readFileSync } from 'node:fs'
import { dirname, join, sep } from 'node:path'
import ts from 'typescript'

const MAY_IMPORT = {
  cli: ['deliver', 'render', 'audit', 'collect', 'api', 'config', 'model', 'proxmox', 'fixtures'],
  deliver: ['render', 'api', 'config', 'model', 'proxmox'],
  render: ['config', 'model', 'proxmox', 'locales'],
  audit: ['model', 'proxmox'],
  collect: ['api', 'config', 'model', 'proxmox'],
  api: ['config', 'model', 'proxmox'],
  config: ['model', 'proxmox'],
  model: ['proxmox'],
  proxmox: [],
}
const PURE = ['audit', 'model', 'proxmox']

const root = process.argv[2] ?? '.'
const layerOf = (path) => path.split(sep).find((part) => part !== 'src')
const sources = readdirSync(join(root, 'src'), { recursive: true }).filter((file) => /(?<!\.test)\.ts$/.test(file))

const faults = sources.flatMap((name) => {
  const file = join('src', name)
  const layer = layerOf(file)
  if (!(layer in MAY_IMPORT)) return `${file}: its folder is no layer of the pipeline`
  return ts.preProcessFile(readFileSync(join(root, file), 'utf8')).importedFiles.flatMap(({ fileName }) => {
    if (!fileName.startsWith('.'))
      return PURE.includes(layer) && fileName.startsWith('node:')
        ? `${file}: ${layer} is pure, and may not import ${fileName}`
        : []
    const target = layerOf(join(dirname(file), fileName))
    return target === layer || MAY_IMPORT[layer].includes(target)
      ? []
      : `${file}: ${layer} may not import from ${target}`
  })
})

console.log(faults.join('\n') || `Imports point one way in ${sources.length} files.`)
process.exitCode = faults.length > 0 ? 1 : 0
