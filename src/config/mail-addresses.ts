import addressparser from 'nodemailer/lib/addressparser'
import { BadValue, type ReportNonFatal } from './reader.ts'

const LONGEST_LIST = 10_000
const MAILBOX = /^(?:"[^"]+"|[^\s@"]+)@(?:\[[^\]]+\]|[\p{L}\p{N}_-]+(?:\.[\p{L}\p{N}_-]+)*\.?)$/u

/** Adds the commas that mail requires between addresses, since people often separate them with spaces. */
function withCommas(text: string): string {
  const words = text.match(/(?:"[^"]*"|\S)+/g) ?? []
  const endsAddress = (word = '') => /^[^"]*@.*[^,;]$/.test(word)
  // In `a@example.org <a@example.org>` the first word is a name.
  const startsNext = (word: string, next: string) =>
    /^[^(,;]/.test(next) && (word.endsWith('>') || !next.startsWith('<'))
  return words
    .map((word, i) => (endsAddress(word) && startsNext(word, words[i + 1] ?? '') ? `${word},` : word))
    .join(' ')
}

/**
 * Checks the addresses with the mail library's own parser, because the library silently drops anything that is not an
 * address.
 */
export function toAddresses(text: string, reportNonFatal: ReportNonFatal): string {
  if (!text.includes('@') || /\p{Cc}/u.test(text) || text.length > LONGEST_LIST)
    throw new BadValue('use mail addresses on one line, separated by commas')
  const list = withCommas(text)
  for (const { name, address } of addressparser(list, { flatten: true })) {
    if (!MAILBOX.test(address ?? ''))
      reportNonFatal(`"${address || name}" is not a mail address. Write each address as name@example.org`)
  }
  return list
}

export function toSender(text: string, reportNonFatal: ReportNonFatal): string {
  const list = toAddresses(text, reportNonFatal)
  if (addressparser(list, { flatten: true }).filter(({ address }) => address).length > 1)
    reportNonFatal('give one address only')
  return list
}
