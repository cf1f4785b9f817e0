// Holds the shape of the pipeline: imports point down, no file imports itself through others, and the lower layers are pure.
import { readdirSync, readFileSync } from 'node:fs'
import { dirname, join, sep } from 'node:path'
import ts from 'typescript'
import { impuritiesIn } from './impurities.mjs'

/** From the top down. A folder imports only from the rows below its own. */
const LAYERS = [
  ['cli'],
  ['setup'],
  ['run'],
  ['collect', 'archive', 'deliver'],
  ['render'],
  ['scope', 'period'],
  ['audit'],
  ['api'],
  ['config'],
  ['model'],
  ['proxmox'],
]
const AUDIT_LAYERS = [
  ['index.ts'],
  ['history', 'compliance', 'actions'],
  ['checks', 'anomalies'],
  ['survival', 'servers'],
  ['guest'],
  ['inventory'],
]
const PURE = ['scope', 'period', 'audit', 'model', 'proxmox']
/** The folders beside `src` that it may import, and from where. */
const OUTSIDE = { fixtures: ['cli', 'run'], locales: ['render'] }

const root = process.argv[2] ?? '.'
const files = readdirSync(join(root, 'src'), { recursive: true })
  .filter((file) => /(?<!\.test)\.ts$/.test(file))
  .map((file) => join('src', file))
const texts = new Map(files.map((file) => [file, readFileSync(join(root, file), 'utf8')]))

/** The project's files that a file imports, for their types too. */
const importsOf = (file) =>
  ts
    .preProcessFile(texts.get(file))
    .importedFiles.filter(({ fileName }) => fileName.startsWith('.'))
    .map(({ fileName }) => join(dirname(file), fileName))

const depthIn = (layers, folder) => layers.findIndex((row) => row.includes(folder))
const pointsDown = (layers, from, to) => from === to || depthIn(layers, from) < depthIn(layers, to)

function directionError(file, imported) {
  const [, layer, folder] = file.split(sep)
  const [top, importedLayer, importedFolder] = imported.split(sep)
  if (top !== 'src') return OUTSIDE[top]?.includes(layer) ? [] : `${layer} may not import from ${top}`
  const bringsInIo = PURE.includes(layer) && !PURE.includes(importedLayer)
  if (bringsInIo || !pointsDown(LAYERS, layer, importedLayer)) return `${layer} may not import from ${importedLayer}`
  const isWithinAudit = layer === 'audit' && importedLayer === 'audit'
  return isWithinAudit && !pointsDown(AUDIT_LAYERS, folder, importedFolder)
    ? `${folder} may not import from ${importedFolder}`
    : []
}

function errorsIn(file) {
  const [, layer, folder] = file.split(sep)
  if (depthIn(LAYERS, layer) < 0) return ['its folder is not a layer of the pipeline']
  if (layer === 'audit' && depthIn(AUDIT_LAYERS, folder) < 0) return ['its folder is not a layer of the audit']
  const impurities = PURE.includes(layer) ? impuritiesIn(texts.get(file)) : []
  return [
    ...importsOf(file).flatMap((imported) => directionError(file, imported)),
    ...impurities.map((what) => `${layer} is pure, and may not use ${what}`),
  ]
}

function circles() {
  const [found, visited] = [[], new Set()]
  function visit(file, path) {
    if (path.includes(file)) found.push([...path.slice(path.indexOf(file)), file].join(' > '))
    if (visited.has(file) || !texts.has(file)) return
    visited.add(file)
    for (const imported of new Set(importsOf(file))) visit(imported, [...path, file])
  }
  for (const file of files) visit(file, [])
  return found
}

const errors = [
  ...files.flatMap((file) => errorsIn(file).map((error) => `${file}: ${error}`)),
  ...circles().map((circle) => `These files import each other: ${circle}`),
]
console.log(errors.join('\n') || `Imports point one way in ${files.length} files.`)
process.exitCode = errors.length > 0 ? 1 : 0
