import {
  createReadStream,
  createWriteStream,
  existsSync,
  lstatSync,
  mkdirSync,
  mkdtempSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs'
import { join } from 'node:path'
import { pipeline } from 'node:stream/promises'
import { createBrotliDecompress } from 'node:zlib'
import type { ExtractOptions } from 'tar-fs'
import { cacheHome } from './find-browser.ts'

export interface BrowserProgram {
  path: string
  env: Record<string, string>
}

/** @sparticuz/chromium would unpack into the shared temporary folder and run whatever it finds there, which is unsafe. */
function privateCache(): string | undefined {
  const home = cacheHome()
  if (!home) return undefined
  try {
    const folder = join(home, 'pve-backup-report')
    mkdirSync(folder, { recursive: true, mode: 0o700 })
    const found = lstatSync(folder)
    const isPrivate = found.isDirectory() && found.uid === process.getuid?.() && (found.mode & 0o077) === 0
    return isPrivate ? folder : undefined
  } catch {
    return undefined
  }
}

async function unpack(archives: string, target: string): Promise<void> {
  const { extract } = await import('tar-fs')
  const staging = mkdtempSync(`${target}.`)
  const discard = () => rmSync(staging, { recursive: true, force: true })
  process.on('exit', discard)
  try {
    const inflate = (name: string, into: NodeJS.WritableStream) =>
      pipeline(
        createReadStream(join(archives, name), { highWaterMark: 2 ** 22 }),
        createBrotliDecompress({ chunkSize: 2 ** 21 }),
        into,
      )
    await inflate('chromium.br', createWriteStream(join(staging, 'chromium'), { mode: 0o700 }))
    for (const name of ['al2023', 'swiftshader', 'fonts'])
      await inflate(`${name}.tar.br`, extract(staging, { chown: false } as ExtractOptions))
    const config = `<fontconfig><dir prefix="relative">fonts</dir><cachedir prefix="xdg">fontconfig</cachedir></fontconfig>`
    writeFileSync(join(staging, 'fonts.conf'), config)
    renameSync(staging, target)
  } catch (error) {
    // Another run may have unpacked it at the same time.
    if (!existsSync(target)) throw error
  } finally {
    discard()
    process.off('exit', discard)
  }
}

/** Unpacks the browser once into the user's cache. With no cache, it goes into this run's temporary folder. */
export async function bundledBrowser(archives: string, tempFolder: string): Promise<BrowserProgram> {
  const folder = join(privateCache() ?? tempFolder, `chromium-${statSync(join(archives, 'chromium.br')).size}`)
  if (!existsSync(folder)) await unpack(archives, folder)
  return {
    path: join(folder, 'chromium'),
    env: { LD_LIBRARY_PATH: join(folder, 'lib'), FONTCONFIG_FILE: join(folder, 'fonts.conf') },
  }
}
