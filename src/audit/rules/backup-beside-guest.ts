import { seen } from '../../model/part.ts'
import { storageOfVolume } from '../../proxmox/volumes.ts'
import { perSubject, type Rule } from './rule.ts'

export const backupBesideGuest: Rule = {
  component: 'pve',
  topic: 'copies',
  check: ({ cases }) =>
    perSubject(cases, ({ guest, copies, unseen }) => {
      const beside = ['local', ...(seen(guest.config)?.volumes.map(storageOfVolume) ?? [])]
      const locations = copies.map(({ newest }) => newest.target.location)
      return unseen.length === 0 && locations.every((location) => beside.includes(location)) ? locations : []
    }),
}
