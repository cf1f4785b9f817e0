import { by } from '../../model/lists.ts'
import type { Context, Outcome } from '../../run/context.ts'

/** Any error in the settings has already stopped the run, so this only shows how they were understood. */
export async function checkConfig({ flags, settings: { shown, site }, terminal }: Context): Promise<Outcome> {
  if (flags.quiet) return {}
  terminal.line('The settings in use, including defaults:')
  for (const [name, value] of [...shown].sort(by(([key]) => key))) terminal.line(`${name}=${value}`)
  terminal.line()
  const { defaults, intermittent, rules, waivers, thresholds, restoreTests } = site.policy
  terminal.line('The policy that applies (durations are in seconds):')
  for (const [section, entries] of Object.entries({
    defaults: [defaults],
    intermittent,
    rule: rules,
    waiver: waivers,
    thresholds: [thresholds],
    restoreTest: restoreTests,
  })) {
    for (const entry of entries)
      terminal.line(`  ${section}: ${JSON.stringify(entry, (_key, value) => value ?? undefined)}`)
  }
  terminal.line()
  if (site.clusters.length > 1)
    terminal.line(`Clusters: ${site.clusters.map(({ chosenName, name }) => chosenName ?? name).join(', ')}.`)
  terminal.line(`The settings are valid. PBS servers: ${site.pbs.map(({ name }) => name).join(', ') || 'none'}.`)
  return {}
}
