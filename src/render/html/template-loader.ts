import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import nunjucks from 'nunjucks'
import { PACKAGE_ROOT } from '../../config/package.ts'
import { withoutLayoutSpace } from './whitespace.ts'

export const TEMPLATE_OPTIONS = { autoescape: true, throwOnUndefined: true, trimBlocks: true, lstripBlocks: true }

export const templateFile = (name: string) => readFileSync(join(PACKAGE_ROOT, 'templates', name), 'utf8')

function compile(name: string): object {
  const code = nunjucks.precompileString(withoutLayoutSpace(templateFile(name)), {
    name,
    env: new nunjucks.Environment([], TEMPLATE_OPTIONS),
    // Nunjucks passes a list of one template, although its types say otherwise.
    wrapper: (templates) => [templates].flat()[0]?.template ?? '',
  })
  return new Function(code)()
}

const compiled = new Map<string, object>()

function codeOf(name: string): object {
  const code = compiled.get(name) ?? compile(name)
  compiled.set(name, code)
  return code
}

/** Compiles the templates of the nightly report ahead of time. */
export function compileSections(): void {
  for (const folder of ['parts', 'sections'])
    for (const file of readdirSync(join(PACKAGE_ROOT, 'templates', folder)))
      if (file.endsWith('.njk')) codeOf(`${folder}/${file}`)
}

/**
 * Each document has its own Nunjucks environment, and an estate has one for each cluster. Compiling takes longer than most
 * rendering, so they all share the compiled templates, which hold no data.
 */
export function templateLoader(): nunjucks.ILoader {
  return {
    getSource(name: string) {
      // Nunjucks accepts compiled code here, although its types allow only source text.
      return { src: { type: 'code', obj: codeOf(name) } as unknown as string, path: name, noCache: false }
    },
  }
}
