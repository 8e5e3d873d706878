// Judges a run by the database alone, in plain SQL. Nothing here comes from the engine.
import type pg from 'pg';
import { RACE_MS } from './flowcharts.js';

const VIEWS = `
  WITH outcome AS (
    SELECT e.*, e.kind || ' ' || e.item AS name, i.count, i.heard AS really_heard, i.receipt
    FROM expected e LEFT JOIN item i ON i.id = e.item
  ), wanted AS (
    SELECT 'Item' AS type, item::text AS id, unnest(flowcharts) AS flowchart, 1 AS n FROM expected
    UNION ALL SELECT 'Clock', id::text, 'tick', (SELECT count(DISTINCT due) FROM tick) FROM clock
    UNION ALL SELECT 'Team', value, 'welcome', count(*) FROM act WHERE verb = 'assign' GROUP BY value
  ), started AS (
    SELECT target_type AS type, target_id AS id, flowchart, count(*) AS n
    FROM signalbox.processes GROUP BY 1, 2, 3
  ), starts AS (
    SELECT flowchart || ' ' || id AS name, coalesce(w.n, 0) AS wanted, coalesce(s.n, 0) AS started
    FROM wanted w FULL JOIN started s USING (type, id, flowchart)
  ), effects AS (
    SELECT name AS effect, receipt FROM outcome WHERE kind = 'charge'
    UNION ALL SELECT 'chime ' || id, NULL FROM signalbox.processes WHERE flowchart = 'tick'
  )`;

/** Each query gives a line for each thing that contradicts its claim. */
const CLAIMS = {
  'no signal lost': [
    `SELECT format('%s: started %s times, not %s', name, started, wanted) FROM starts WHERE started < wanted`,
    // The timer may win a race, unless the signal's turn was over before the timer could be due.
    `SELECT format('%s: heard %L, not %L', name, really_heard, heard)
     FROM outcome LEFT JOIN done created ON created.turn = first LEFT JOIN done next ON next.turn = last + 1
     WHERE really_heard IS DISTINCT FROM heard AND (
       kind = 'race' AND really_heard = ''
       AND coalesce(next.began, 'infinity') > created.began + interval '${RACE_MS - 10} ms'
     ) IS NOT TRUE`,
  ],
  'no database effect doubled or dropped': [
    `SELECT format('%s: started %s times, not %s', name, started, wanted) FROM starts WHERE started > wanted`,
    `SELECT format('%s: counted %s steps, not %s', name, count, steps) FROM outcome WHERE count IS DISTINCT FROM steps`,
    `SELECT format('tick %s: counted %s steps, not %s', id, count, ticks)
     FROM clock, (SELECT count(DISTINCT due) AS ticks FROM tick) t WHERE count <> ticks`,
    `SELECT format('team %s: counted %s steps, not %s', id, count, count(n))
     FROM team LEFT JOIN act ON verb = 'assign' AND value = id::text GROUP BY id HAVING count <> count(n)`,
    `SELECT format('join %s: booked %s times', item, coalesce(n, 0))
     FROM (SELECT item, 1 AS wanted FROM expected WHERE kind = 'join') e
     FULL JOIN (SELECT item, count(*) AS n FROM booking GROUP BY 1) b USING (item)
     WHERE n IS DISTINCT FROM wanted`,
    `SELECT format('account %s: holds %s after %s bookings', id, balance, count(item))
     FROM account LEFT JOIN booking ON account = id GROUP BY id HAVING balance <> count(item)`,
  ],
  'no process stuck': [
    `SELECT format('%s %s: is %s', flowchart, target_id, status) FROM signalbox.processes WHERE status <> 'ended'`,
    ...['outbox', 'inbox', 'waits', 'jobs'].map(
      (table) =>
        `SELECT format('${table}: holds %s rows', count(*)) FROM signalbox.${table} HAVING count(*) > 0`,
    ),
  ],
  'no incident': [
    `SELECT format('%s %s: %s', flowchart, target_id, message)
     FROM signalbox.incidents i LEFT JOIN signalbox.processes p ON p.id = i.process`,
  ],
  'one key per outside effect': [
    `SELECT format('%s: happened under %s keys', effect, count(DISTINCT key))
     FROM effects LEFT JOIN outside USING (effect) GROUP BY effect HAVING count(DISTINCT key) <> 1`,
    `SELECT format('%s: was never committed', effect) FROM (SELECT effect FROM outside EXCEPT SELECT effect FROM effects) o`,
    `SELECT format('%s: shares its key', min(effect)) FROM outside GROUP BY key HAVING count(DISTINCT effect) > 1`,
    `SELECT format('%s: kept the receipt %L', effect, receipt) FROM effects JOIN outside USING (effect)
     WHERE effect LIKE 'charge %' GROUP BY effect, receipt HAVING bool_or(key = receipt) IS NOT TRUE`,
  ],
};

export async function check(pool: pg.Pool) {
  await pool.query('ANALYZE');
  const findings: Record<string, string[]> = {};
  for (const [claim, queries] of Object.entries(CLAIMS)) {
    const { rows } = await pool.query<{ format: string }>(
      `${VIEWS} (${queries.join(') UNION ALL (')}) ORDER BY 1`,
    );
    findings[claim] = rows.map(({ format }) => format);
  }
  return findings;
}

/** How much there was to get wrong. */
export async function measure(pool: pg.Pool) {
  const { rows } = await pool.query<Record<string, number>>(`
    SELECT (SELECT count(*)::int FROM signalbox.processes) AS "processes",
      (SELECT count(*)::int FROM signalbox.processes WHERE flowchart IN ('feel', 'formula', 'welcome'))
        AS "processes of the second release",
      ((SELECT sum(count) FROM item) + (SELECT sum(count) FROM clock) + (SELECT sum(count) FROM team))::int AS "counted steps",
      (SELECT count(DISTINCT effect)::int FROM outside) AS "outside effects",
      (SELECT count(*)::int FROM outside) AS "calls for them",
      ((SELECT count(*) FROM item) - (SELECT count(*) FROM signalbox.log WHERE action = 'create' AND target_key LIKE 'Item%'))::int
        AS "start signals pruned"`);
  return { ...rows[0] };
}
