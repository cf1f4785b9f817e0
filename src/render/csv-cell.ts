/** A spreadsheet set to the other separator cuts a cell at `,`, `;` or a line end, so what follows those is defused too. */
export const defuse = (text: string): string =>
  text
    .replace(/[^\P{Cc}\n\t]/gu, '')
    .replace(/^(?=\s*[=+\-@＝＋－＠]|\t)/, "'")
    .replace(/([,;\t\n][ "]*)(?=[=＝]|[+\-@]\S|[+\-@][^\n]*[(|])/g, "$1'")
