// Builds the Debian package for this machine's architecture, from the built command, and prints its path.
import { execFileSync } from 'node:child_process'
import { createHash } from 'node:crypto'
import {
  chmodSync,
  cpSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join, resolve } from 'node:path'
import { gzipSync } from 'node:zlib'
import { sectionsOf } from './manual.mjs'

const NAME = 'pve-backup-report'
const LIB = `usr/lib/${NAME}`
const DOC = `usr/share/doc/${NAME}`
// Debian requires an address, and the project has none.
const MAINTAINER = `The ${NAME} project <${NAME}@maintainer.example>`
const SCRIPTS = ['postinst', 'prerm', 'postrm']
const PROGRAMS = [`usr/bin/${NAME}`, `${LIB}/node`, ...SCRIPTS.map((script) => `DEBIAN/${script}`)]
const DOCUMENTS = ['README.md', 'docs', 'examples', '.env.example']
/** What the dependencies ship for compilers, debuggers, editors and other systems. */
const UNUSED = /\.([cm]?ts|map|sh|ps1)$|(^|\/)\./
/** What playwright-core needs to print, and its licences. The rest is its test tools, viewers and browser installers. */
const PLAYWRIGHT_FILES = [
  'package.json',
  'browsers.json',
  'index.js',
  'lib/bootstrap.js',
  'lib/coreBundle.js',
  'lib/utilsBundle.js',
  'lib/utilsBundle.js.LICENSE',
  'LICENSE',
  'NOTICE',
  'ThirdPartyNotices.txt',
].map((path) => `playwright-core/${path}`)

const read = (path) => readFileSync(path, 'utf8')
const readJson = (path) => JSON.parse(read(path))
const filesIn = (folder) =>
  readdirSync(folder, { recursive: true })
    .filter((path) => statSync(join(folder, path)).isFile())
    .sort()

function run(command, args, options) {
  try {
    return execFileSync(command, args, { encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'], ...options }).trim()
  } catch (error) {
    throw error.code === 'ENOENT' ? new Error(`${command} is not installed. Build on Debian or a derivative.`) : error
  }
}

function put(root, path, content) {
  mkdirSync(dirname(join(root, path)), { recursive: true })
  writeFileSync(join(root, path), path.endsWith('.gz') ? gzipSync(content, { level: 9 }) : content)
}

const filled = (template, values) =>
  read(`packaging/${template}`).replace(/@([A-Z_]+)@/g, (_mark, name) => values[name])

function addNode(root, tempFolder, { version, builds }, architecture) {
  const build = builds[architecture]
  if (!build) throw new Error(`packaging/node.json names no Node.js for ${architecture}.`)
  const wanted = `${build.package}@${version}`
  const archive = join(
    tempFolder,
    run('npm', ['pack', '--silent', '--json=false', '--pack-destination', tempFolder, wanted]),
  )
  if (`sha512-${createHash('sha512').update(readFileSync(archive)).digest('base64')}` !== build.integrity)
    throw new Error(`${wanted} does not have the hash that packaging/node.json gives.`)
  run('tar', ['-xzf', archive, '-C', tempFolder, '--no-same-owner', 'package/bin/node', 'package/LICENSE'])
  cpSync(join(tempFolder, 'package/bin/node'), join(root, LIB, 'node'))
  put(root, `${DOC}/node.LICENSE.gz`, read(join(tempFolder, 'package/LICENSE')))
}

/** Returns a line for each package, with its licence. The optional packages are the bundled browser, which is left out. */
function addDependencies(root, tempFolder) {
  const project = join(tempFolder, 'project')
  for (const file of ['package.json', 'package-lock.json']) cpSync(file, join(project, file))
  run('npm', ['ci', '--omit=dev', '--omit=optional', '--ignore-scripts', '--no-audit', '--prefix', project])
  const modules = join(project, 'node_modules')
  const otherFiles = filesIn(modules).filter((path) => !path.startsWith('playwright-core/') && !UNUSED.test(path))
  for (const path of [...PLAYWRIGHT_FILES, ...otherFiles])
    put(root, join(LIB, 'node_modules', path), readFileSync(join(modules, path)))
  return Object.entries(readJson(join(modules, '.package-lock.json')).packages).map(
    ([path, { version, license }]) => `${path.replace('node_modules/', '')} ${version}: ${license ?? 'see its folder'}`,
  )
}

function addCommand(root, { files }) {
  for (const path of ['package.json', ...files].filter((file) => !DOCUMENTS.includes(file)))
    cpSync(path, join(root, LIB, path), { recursive: true })
  for (const path of DOCUMENTS) cpSync(path, join(root, DOC, path), { recursive: true })
  put(root, `usr/bin/${NAME}`, read('packaging/launcher'))
  put(root, `usr/share/${NAME}/settings.env`, read('packaging/settings.env'))
  mkdirSync(join(root, 'etc', NAME), { recursive: true })
  // A copy that npm installed comes first on PATH, and the package's unit must not run that one.
  const packaged = (unit) => unit.replace(/^# env finds.*\nExecStart=\/usr\/bin\/env /m, 'ExecStart=/usr/bin/')
  for (const unit of [`${NAME}.service`, `${NAME}.timer`])
    put(root, `usr/lib/systemd/system/${unit}`, packaged(read(`examples/${unit}`)))
}

/** The help comes from the packaged command, which also proves that it starts. */
function addDocuments(root, values) {
  const help = run(join(root, LIB, 'node'), [join(root, LIB, 'dist/src/cli/main.js'), '--help'])
  put(root, `usr/share/man/man1/${NAME}.1.gz`, filled('manual.1', { ...values, HELP: sectionsOf(help) }))
  put(root, `${DOC}/copyright`, filled('debian/copyright', values))
  put(root, `${DOC}/changelog.gz`, filled('debian/changelog', values))
  put(root, `usr/share/lintian/overrides/${NAME}`, read('packaging/debian/lintian-overrides'))
}

function addControl(root, values) {
  const files = filesIn(root)
  const kibibytes = files.reduce((sum, path) => sum + Math.ceil(statSync(join(root, path)).size / 1024), 0)
  const md5 = (path) =>
    createHash('md5')
      .update(readFileSync(join(root, path)))
      .digest('hex')
  put(root, 'DEBIAN/md5sums', files.map((path) => `${md5(path)}  ${path}\n`).join(''))
  put(root, 'DEBIAN/control', filled('debian/control', { ...values, SIZE: kibibytes }))
  for (const script of SCRIPTS) put(root, `DEBIAN/${script}`, read(`packaging/debian/${script}`))
}

/** Neither the builder's umask nor the checkout's modes reach the package. */
function setModes(root) {
  for (const path of ['.', ...readdirSync(root, { recursive: true })]) {
    const isExecutable = PROGRAMS.includes(path) || statSync(join(root, path)).isDirectory()
    chmodSync(join(root, path), isExecutable ? 0o755 : 0o644)
  }
}

function build(tempFolder) {
  const root = join(tempFolder, 'root')
  const [project, node] = [readJson('package.json'), readJson('packaging/node.json')]
  const architecture = run('dpkg', ['--print-architecture'])
  const date = new Date(process.env.SOURCE_DATE_EPOCH ? process.env.SOURCE_DATE_EPOCH * 1000 : Date.now())
  addNode(root, tempFolder, node, architecture)
  addCommand(root, project)
  const values = {
    VERSION: project.version,
    ARCHITECTURE: architecture,
    MAINTAINER,
    NODE_VERSION: node.version,
    BUNDLED: addDependencies(root, tempFolder).join('\n'),
    DATE: date.toUTCString().replace('GMT', '+0000'),
    DAY: date.toISOString().slice(0, 10),
    YEAR: date.getUTCFullYear(),
  }
  addDocuments(root, values)
  addControl(root, values)
  setModes(root)
  const path = resolve(`${NAME}_${project.version}_${architecture}.deb`)
  // The default level takes several times as long, to save a few megabytes.
  run('dpkg-deb', ['--root-owner-group', '-Zxz', '-z1', '--build', root, path])
  return path
}

const tempFolder = mkdtempSync(join(tmpdir(), `${NAME}-deb-`))
try {
  console.log(build(tempFolder))
} catch (error) {
  console.error(`The package was not built: ${error.message}`)
  process.exitCode = 1
} finally {
  rmSync(tempFolder, { recursive: true, force: true })
}
