// A module hook that lets Node.js 20 import the TypeScript sources itself.
import { readFile } from 'node:fs/promises'
import { fileURLToPath } from 'node:url'
import { transformWithOxc } from 'vite'

const ROOT = new URL('..', import.meta.url).href

/** A script that the product starts in a process of its own exists only as built. */
const withBuiltScripts = (code, url) =>
  code.replace(/(?<=new URL\("[\w./-]+\.js", )import\.meta\.url/g, JSON.stringify(url.replace(ROOT, `${ROOT}dist/`)))

export async function load(url, context, nextLoad) {
  if (!url.endsWith('.ts')) return nextLoad(url, context)
  const path = fileURLToPath(url)
  const { code, map } = await transformWithOxc(await readFile(path, 'utf8'), path)
  const inlineMap = `//# sourceMappingURL=data:application/json;base64,${Buffer.from(JSON.stringify(map)).toString('base64')}`
  return { format: 'module', source: `${withBuiltScripts(code, url)}\n${inlineMap}`, shortCircuit: true }
}
