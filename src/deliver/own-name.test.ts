import { expect, test } from 'vitest'
import { greetingName, ownName } from './own-name.ts'

test.each([
  ['pve1.example.org', 'other.example.org', 'pve1.example.org'],
  ['pve1', 'pve1.example.org', 'pve1.example.org'],
  ['pve1', 'localhost.localdomain', 'pve1'],
  ['pve1', new Error('ENOTFOUND'), 'pve1'],
])('the host %s, whose address has the name %s, is %s', async (name, found, expected) => {
  const find = () => (found instanceof Error ? Promise.reject(found) : Promise.resolve(found))
  expect(await ownName(name, find)).toBe(expected)
})

test.each([
  ['pve1.example.org', 'report@example.net', 'pve1.example.org'],
  ['pve1', 'Backups <report@example.net>', 'example.net'],
  ['pve1', 'report@société.example', 'xn--socit-esab.example'],
  ['192.0.2.5', 'report@example.net', 'example.net'],
  ['my_host', 'pve-backup-report@my_host', 'my-host.localdomain'],
])('the host %s with the sender %s greets as %s', (host, sender, expected) =>
  expect(greetingName(host, sender)).toBe(expected),
)
