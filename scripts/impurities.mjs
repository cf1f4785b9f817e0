// Finds what makes a file's result depend on more than its arguments: I/O, the clock, the environment and chance.
import ts from 'typescript'

/** Any other import may do I/O: `fs` with or without `node:`, or a package. */
const PURE_PACKAGES = /^(\.|zod$|fastest-levenshtein$|@date-fns\/tz|date-fns\/)/
const IMPURE_GLOBALS = [
  ...['process', 'globalThis', 'global', 'require', 'console', 'fetch', 'WebSocket', 'eval', 'Function'],
  ...['performance', 'crypto', 'navigator', 'setTimeout', 'setInterval', 'setImmediate'],
]
const IMPURE_MEMBERS = ['Date.now', 'Math.random', 'import.meta']

/** False for the name of a property, as in `job.process` or `{ process: 1 }`. */
function isReference(node) {
  const { parent } = node
  return ts.isShorthandPropertyAssignment(parent) || (parent.name !== node && parent.propertyName !== node)
}

function impurityOf(node) {
  if (ts.isIdentifier(node) && IMPURE_GLOBALS.includes(node.text) && isReference(node)) return node.text
  const isMember = ts.isPropertyAccessExpression(node) || ts.isMetaProperty(node)
  if (isMember && IMPURE_MEMBERS.includes(node.getText())) return node.getText()
  const isCall = ts.isCallExpression(node) || ts.isNewExpression(node)
  if (isCall && node.expression.getText() === 'Date' && !node.arguments?.length) return 'the clock'
  const isImport = isCall && node.expression.kind === ts.SyntaxKind.ImportKeyword
  return isImport && !ts.isStringLiteral(node.arguments[0]) ? 'a computed import' : undefined
}

export function impuritiesIn(text) {
  const imported = ts.preProcessFile(text).importedFiles.map(({ fileName }) => fileName)
  const found = imported.filter((name) => !PURE_PACKAGES.test(name))
  function visit(node) {
    const impurity = impurityOf(node)
    if (impurity) found.push(impurity)
    ts.forEachChild(node, visit)
  }
  visit(ts.createSourceFile('source.ts', text, ts.ScriptTarget.Latest, true))
  return [...new Set(found)]
}
