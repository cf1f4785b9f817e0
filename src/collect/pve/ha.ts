import { z } from 'zod'
import { unique } from '../../model/lists.ts'
import { maybeFlag, maybeNumber, maybeString, maybeTime, optional } from '../api-fields.ts'
import { type Api, fetchOne, fetchRows } from '../fetch.ts'

const byName = <S extends z.ZodType>(schema: S) =>
  optional(z.record(z.string(), schema)).transform((entries) => entries ?? {})

const ManagerStatus = z
  .object({
    manager_status: z.object({
      master_node: maybeString,
      node_status: byName(maybeString),
      service_status: byName(z.object({ node: maybeString, state: maybeString })),
    }),
    lrm_status: byName(z.object({ mode: maybeString, state: maybeString, timestamp: maybeTime })),
  })
  .transform(({ manager_status: manager, lrm_status: lrm }) => ({
    master: manager.master_node,
    nodes: unique([...Object.keys(manager.node_status), ...Object.keys(lrm)])
      .filter(Boolean)
      .map((name) => ({
        name,
        status: manager.node_status[name] ?? null,
        lrmMode: lrm[name]?.mode ?? null,
        lrmState: lrm[name]?.state ?? null,
        lrmTime: lrm[name]?.timestamp ?? null,
      })),
    services: Object.entries(manager.service_status).map(([id, service]) => ({ id, ...service })),
  }))

export const collectHaStatus = (api: Api) => fetchOne(api, '/cluster/ha/status/manager_status', ManagerStatus)

const Resource = z
  .object({
    sid: z.string(),
    type: maybeString,
    max_restart: maybeNumber,
    max_relocate: maybeNumber,
    failback: maybeFlag,
  })
  .transform((row) => ({
    id: row.sid,
    type: row.type,
    maxRestart: row.max_restart,
    maxRelocate: row.max_relocate,
    failback: row.failback,
  }))

export const collectHaResources = (api: Api) => fetchRows(api, '/cluster/ha/resources', Resource)
