import { expect, test } from 'vitest'
import { settingsFrom } from './settings.ts'

const block = (prefix, url, more = {}) => ({
  [`${prefix}_API_URL`]: url,
  [`${prefix}_API_TOKEN_ID`]: 'report@pve!audit',
  [`${prefix}_API_TOKEN_SECRET`]: `secret-of-${prefix}`,
  ...Object.fromEntries(Object.entries(more).map(([name, value]) => [`${prefix}_${name}`, value])),
})

function read(...blocks) {
  const { site, errors, nonFatalErrors, warnings, secrets } = settingsFrom(Object.assign({}, ...blocks))
  const prefixes = site.clusters.map(({ prefix }) => prefix)
  return { site, secrets, prefixes, errors: errors.live, nonFatalErrors: nonFatalErrors.live, warnings: warnings.live }
}

test('blocks are clusters in the order of their numbers, each with its own settings', () => {
  const { site, prefixes, secrets, nonFatalErrors, warnings } = read(
    block('PVE10', 'c'),
    block('PVE2', 'b', { NAME: 'Lyon', CONCURRENCY: '8', VERIFY_TLS: 'no' }),
    block('PVE', 'a', { TIMEOUT_SECONDS: '5' }),
  )
  expect(prefixes).toEqual(['PVE', 'PVE2', 'PVE10'])
  expect(site.clusters[1]).toMatchObject({
    chosenName: 'Lyon',
    concurrency: 8,
    tls: { mode: 'off' },
    timeoutSeconds: 5,
  })
  expect(site.clusters[2]).toMatchObject({ concurrency: 3, tls: { mode: 'ca' } })
  expect(secrets).toContain('secret-of-PVE10')
  expect([nonFatalErrors, warnings]).toEqual([[], []])
})

test('the block with no number is not required beside others', () => {
  const { site, prefixes, nonFatalErrors } = read(block('PVE01', 'a'), block('PVE02', 'b'))
  expect([prefixes, site.pve.lacking, nonFatalErrors]).toEqual([['PVE01', 'PVE02'], [], []])
})

test.each([
  [
    'half filled',
    { PVE2_API_URL: 'b' },
    /PVE2 lacks PVE2_API_TOKEN_ID and PVE2_API_TOKEN_SECRET, so that cluster is not/,
  ],
  [
    'for the same cluster',
    block('PVE2', 'https://a:8006/,x'),
    /PVE2_API_URL points to the same cluster as PVE_API_URL/,
  ],
])('a block that is %s is not audited, and stops no run', (_what, second, error) => {
  expect(read(block('PVE', 'a'), second)).toMatchObject({
    prefixes: ['PVE'],
    errors: [],
    nonFatalErrors: [expect.stringMatching(error)],
  })
})

test('a filled block with a bad value stays a cluster, which cannot be asked', () => {
  const { site, errors, nonFatalErrors } = read(block('PVE', 'a'), block('PVE2', 'b', { FINGERPRINT: 'ab:cd' }))
  expect(errors).toEqual([])
  expect([site.clusters[1].fault]).toEqual(nonFatalErrors)
  expect(nonFatalErrors[0]).toMatch(/^PVE2_FINGERPRINT/)
})

test.each([
  [{ PVE_NAME: 'Paris', PVE2_NAME: 'paris' }, /different clusters with the same name.*PVE2_NAME/],
  [{ PVE_NAME: '(demo)' }, /PVE_NAME=.* is not valid/],
])('the names %j are an error that stops no run', (names, error) => {
  expect(read(block('PVE', 'a'), block('PVE2', 'b'), names)).toMatchObject({
    errors: [],
    nonFatalErrors: [expect.stringMatching(error)],
  })
})

test('a near miss in a numbered block is pointed to that block', () => {
  const { warnings } = read(block('PVE', 'a'), block('PVE2', 'b', { FINGERPRNT: 'x' }))
  expect(warnings).toEqual(['PVE2_FINGERPRNT is not a setting: did you mean PVE2_FINGERPRINT?'])
})

test('an address that is in a failover list and has a block of its own counts as a cluster, not as a failover address', () => {
  const { site, nonFatalErrors } = read(block('PVE', 'a,b'), block('PVE2', 'b'))
  expect(site.clusters.map(({ urls }) => urls.map(({ host }) => host))).toEqual([['a'], ['b']])
  expect(nonFatalErrors).toEqual([expect.stringMatching(/^PVE_API_URL lists b:8006, which is also in PVE2_API_URL/)])
})
