// Compares five clusters that share one PBS with one of them alone.
import { join } from 'node:path'
import { measureRun } from './measure.ts'
import { withServedEstate } from './served-estate.ts'
import { judge } from './targets.ts'

const SHAPE = { clusters: 5, guests: 200, answerMs: 20 }

export function benchEstate(directory: string): Promise<void> {
  const collect = async (name: string, settings: Record<string, string>) =>
    (await measureRun(['--format', 'json', '--output-dir', join(directory, name)], settings)).collectionSeconds
  return withServedEstate(SHAPE, async (all) => {
    const alone = Object.fromEntries(Object.entries(all).filter(([name]) => !/^PVE\d/.test(name)))
    await collect('estate-warming', all)
    const [one, five] = [await collect('one-cluster', alone), await collect('estate', all)]
    judge(`collecting ${SHAPE.clusters} clusters / one (${five.toFixed(1)} s / ${one.toFixed(1)} s)`, five / one, 1.5)
  })
}
