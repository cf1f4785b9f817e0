import { defineCheck } from '../check.ts'
import { adviceOn, GuestCount } from '../subjects.ts'

export const noEncryption = defineCheck('no-encryption', {
  component: 'pbs',
  topic: 'encryption',
  severities: ['info'],
  details: GuestCount,
  run: ({ guests }) => adviceOn(guests.filter(({ encrypted }) => encrypted === false)),
})
