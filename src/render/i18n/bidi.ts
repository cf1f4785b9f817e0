/** These reorder the text round them, so that a name can pass for another. */
export const withoutBidiControls = (text: string): string => text.replace(/\p{Bidi_Control}/gu, '')

/** Also with nothing that could start a line or move a cursor. */
export const withoutControls = (text: string): string =>
  withoutBidiControls(text).replace(/[\p{Cc}\u2028\u2029]+/gu, ' ')
