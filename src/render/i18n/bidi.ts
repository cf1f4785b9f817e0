/** These characters reorder the text around them, which can make one name look like another. */
export const withoutBidiControls = (text: string): string => text.replace(/\p{Bidi_Control}/gu, '')

/** Also removes the characters that could start a new line or move a terminal's cursor. */
export const withoutControls = (text: string): string =>
  withoutBidiControls(text).replace(/[\p{Cc}\u2028\u2029]+/gu, ' ')
