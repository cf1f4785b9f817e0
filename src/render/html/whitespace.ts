/** Elements that start a line of their own, or draw a shape. A browser ignores the white space around their tags. */
const BLOCK = 'article|dd|div|dl|dt|h[1-4]|header|li|ol|p|path|rect|section|table|tbody|td|text|th|thead|tr'

const INDENTATION = /^ +/gm
const BREAK_BEFORE_BLOCK = new RegExp(`\\n+(?=</?(?:${BLOCK})\\b)`, 'g')
const BREAK_AFTER_BLOCK = new RegExp(`(</?(?:${BLOCK})\\b[^<>]*>)\\n+`, 'g')

/**
 * Removes from a template the white space that only lays out its source, which would cost the browser a node for each
 * table cell. Any other line break stays, and shows as a space, as it does in any HTML.
 */
export const withoutLayoutSpace = (template: string): string =>
  template.replace(INDENTATION, '').replace(BREAK_BEFORE_BLOCK, '').replace(BREAK_AFTER_BLOCK, '$1')
