import type { Change } from '../../../../model/report/items.ts'
import { parsePropertyString } from '../../../../proxmox/property-string.ts'
import { keepFrom } from '../../../../proxmox/prune.ts'
import { guestLabel } from '../../../i18n/text.ts'
import type { Translator } from '../../../i18n/translator.ts'
import type { Labels } from './labels.ts'
import { scheduleInWords } from './schedule.ts'
import { keepInWords } from './tables.ts'

/** One of a change's options, which are in Proxmox's notation: `vmid=100,101`, or `keep-daily=7,keep-weekly=4`. */
function optionInWords(option: string, translator: Translator): string {
  if (option.startsWith('keep-')) return keepInWords(keepFrom(parsePropertyString(option)), translator)
  const [name = '', value = ''] = option.split(/=(.*)/s)
  const key = `option.${name}`
  if (!translator.has(key)) return option
  if (name === 'mode') return translator.text('option.mode', { value: translator.term('jobMode', value) })
  if (name === 'schedule') return translator.text(key, { value: scheduleInWords(value, translator) ?? value })
  const isList = name === 'vmid' || name === 'exclude'
  return translator.text(key, { value: isList ? value.replaceAll(',', ', ') : value })
}

/** A row of the table of changes. The template shows a verdict as a badge. */
export function changeRow(change: Change, labels: Labels, translator: Translator) {
  const blank = { kind: change.kind, from: null, to: null, fromVerdict: null, toVerdict: null }
  if (change.kind === 'verdict')
    return { ...blank, subject: guestLabel(change), fromVerdict: change.from, toVerdict: change.to }
  if (change.kind === 'manual-backup-deleted')
    return {
      ...blank,
      subject: guestLabel(change),
      from: translator.text('changes.backupsOn', { count: change.count, location: change.location }),
    }
  if ('verdict' in change)
    return {
      ...blank,
      subject: guestLabel(change),
      [change.kind === 'guest-added' ? 'toVerdict' : 'fromVerdict']: change.verdict,
    }
  if ('code' in change)
    return {
      ...blank,
      subject: labels.subject(change.subject) ?? '',
      [change.kind === 'finding-new' ? 'to' : 'from']: translator.term('finding', change.code, '.title'),
    }
  const [before, after] = [change.from?.split('; '), change.to?.split('; ')]
  const only = (options?: string[], others?: string[]) =>
    options
      ?.filter((option) => !others?.includes(option))
      .map((option) => optionInWords(option, translator))
      .join(' · ') || null
  return {
    ...blank,
    subject: change.kind === 'retention-changed' ? change.subject : labels.job(change.subject),
    from: only(before, after),
    to: only(after, before),
  }
}
