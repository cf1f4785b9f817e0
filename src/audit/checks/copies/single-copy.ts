import { defineCheck } from '../check.ts'
import { adviceOn, GuestCount } from '../subjects.ts'

export const singleCopy = defineCheck('single-copy', {
  component: 'pbs',
  topic: 'copies',
  severities: ['info'],
  details: GuestCount,
  run: ({ guests }) => adviceOn(guests.filter(({ copies, copiesComplete }) => copies === 1 && copiesComplete)),
})
