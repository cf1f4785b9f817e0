import addressparser from 'nodemailer/lib/addressparser'
import { BadValue, type NoteFlaw } from './reader.ts'

const LONGEST_LIST = 10_000
const MAILBOX = /^(?:"[^"]+"|[^\s@"]+)@(?:\[[^\]]+\]|[\p{L}\p{N}_-]+(?:\.[\p{L}\p{N}_-]+)*\.?)$/u

/** Mail wants a comma between two addresses, where people also put a space. */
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

/** Read as the mail library will read it, which drops without a word whatever holds no address. */
export function toAddresses(text: string, noteFlaw: NoteFlaw): string {
  if (!text.includes('@') || /\p{Cc}/u.test(text) || text.length > LONGEST_LIST)
    throw new BadValue('use mail addresses on one line, separated by commas')
  const list = withCommas(text)
  for (const { name, address } of addressparser(list, { flatten: true })) {
    if (!MAILBOX.test(address ?? ''))
      noteFlaw(`"${address || name}" is no mail address. Write each as name@example.org`)
  }
  return list
}

export function toSender(text: string, noteFlaw: NoteFlaw): string {
  const list = toAddresses(text, noteFlaw)
  if (addressparser(list, { flatten: true }).filter(({ address }) => address).length > 1) noteFlaw('give one address')
  return list
}
