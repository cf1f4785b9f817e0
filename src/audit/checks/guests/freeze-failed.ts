import { onGuest, type Rule } from '../check.ts'

export const freezeFailed: Rule = {
  component: 'pve',
  topic: 'integrity',
  check: ({ cases }) =>
    cases.flatMap(({ guest, newest, verdict }) => {
      const error = newest?.run?.logged?.freezeError
      return error && verdict !== 'exempt' ? { ...onGuest(guest), severity: 'warning', details: { error } } : []
    }),
}
