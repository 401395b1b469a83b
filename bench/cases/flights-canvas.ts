// An analyst's look at half a year of US flights. This canvas and the edits to it were fixed before any tuning:
// changing them makes figures incomparable with earlier ones.
//
// Every result is exact whatever the order of rows (integer sums, ties broken), so the sides can be compared strictly.
import type { Query } from '../peers/bare-duckdb.js';

/** Parents before children. `flights` is the file: date, delay, distance, origin, destination. */
const CODE = {
  // Row-level tables, from 3 million rows down to about a hundred thousand.
  cleaned: `SELECT date AS departed, delay, distance, origin, destination
    FROM flights WHERE delay BETWEEN -120 AND 1440`,
  trips: `SELECT departed::DATE AS day, hour(departed) AS hour, origin, destination, delay, distance,
      delay > 15 AS late,
      CASE WHEN distance < 500 THEN 'short' WHEN distance < 1500 THEN 'medium' ELSE 'long' END AS haul,
      isodow(departed) >= 6 AS weekend
    FROM cleaned`,
  late_trips: 'SELECT day, hour, origin, destination, delay FROM trips WHERE late',
  long_trips: 'SELECT day, origin, destination, delay, distance FROM trips WHERE distance >= 2000',

  // Airports.
  airports: `SELECT origin, count(*) AS departures, round(avg(delay), 2) AS mean_delay,
      round(avg(late::INT), 4) AS late_share
    FROM trips GROUP BY origin`,
  hubs: 'SELECT origin FROM airports ORDER BY departures DESC, origin LIMIT 10',
  hub_trips: 'SELECT day, hour, origin, delay, late FROM trips JOIN hubs USING (origin)',
  hub_hours: `SELECT origin, hour, count(*) AS departures, round(avg(delay), 2) AS mean_delay
    FROM hub_trips GROUP BY origin, hour`,
  hub_peaks: `SELECT origin, hour, departures FROM hub_hours
    QUALIFY row_number() OVER (PARTITION BY origin ORDER BY departures DESC, hour) <= 3`,
  hub_days: `SELECT origin, day, count(*) AS departures, count(*) FILTER (late) AS late_departures
    FROM hub_trips GROUP BY origin, day`,
  hub_meltdowns: `SELECT origin, day, departures, late_departures FROM hub_days
    WHERE late_departures > 0.5 * departures ORDER BY day, origin`,
  worst_airports: `SELECT origin, departures, late_share FROM airports
    WHERE departures >= 1000 ORDER BY late_share DESC, origin LIMIT 20`,
  arrivals: `SELECT destination, count(*) AS inbound, round(avg(delay), 2) AS inbound_delay
    FROM trips GROUP BY destination`,
  airport_balance: `SELECT origin AS airport, departures, inbound, round(mean_delay - inbound_delay, 2) AS added_delay
    FROM airports JOIN arrivals ON origin = destination`,

  // Routes.
  routes: `SELECT origin, destination, count(*) AS departures, max(distance) AS distance,
      round(avg(delay), 2) AS mean_delay, quantile_disc(delay, 0.9) AS tail_delay
    FROM trips GROUP BY origin, destination`,
  busiest_routes: `SELECT origin, destination, departures FROM routes
    ORDER BY departures DESC, origin, destination LIMIT 25`,
  risky_routes: `SELECT origin, destination, tail_delay FROM routes
    WHERE departures >= 100 ORDER BY tail_delay DESC, origin, destination LIMIT 25`,
  reach: 'SELECT origin, count(*) AS destinations, max(distance) AS farthest FROM routes GROUP BY origin',
  long_routes: `SELECT origin, destination, count(*) AS departures, round(avg(delay), 2) AS mean_delay
    FROM long_trips GROUP BY origin, destination`,

  // Time.
  daily: `SELECT day, count(*) AS departures, count(*) FILTER (late) AS late_departures,
      sum(delay)::BIGINT AS total_delay
    FROM trips GROUP BY day`,
  trend: `SELECT day, round(avg(late_departures) OVER (ORDER BY day ROWS 6 PRECEDING), 1) AS late_average
    FROM daily ORDER BY day`,
  monthly: `SELECT month(day) AS month, sum(departures)::BIGINT AS departures,
      round(sum(total_delay) / sum(departures), 2) AS mean_delay
    FROM daily GROUP BY 1`,
  hourly: `SELECT hour, count(*) AS departures, round(avg(delay), 2) AS mean_delay
    FROM trips GROUP BY hour`,
  weekends: `SELECT weekend, count(*) AS departures, round(avg(delay), 2) AS mean_delay
    FROM trips GROUP BY weekend`,

  // Delays.
  hauls: `SELECT haul, count(*) AS departures, round(avg(delay), 2) AS mean_delay
    FROM trips GROUP BY haul`,
  histogram: 'SELECT least(delay, 300) // 15 * 15 AS minutes, count(*) AS departures FROM late_trips GROUP BY 1',
  lost_time: 'SELECT origin, day, sum(delay)::BIGINT AS minutes FROM late_trips GROUP BY origin, day',
  worst_days: 'SELECT origin, day, minutes FROM lost_time ORDER BY minutes DESC, origin, day LIMIT 20',

  // Summaries.
  scorecard: `SELECT origin, departures, late_share, destinations, farthest
    FROM airports JOIN reach USING (origin) JOIN hubs USING (origin) ORDER BY departures DESC, origin`,
  headline: `SELECT sum(departures)::BIGINT AS departures, max(mean_delay) AS worst_month_delay,
      (SELECT count(*) FROM hub_meltdowns) AS meltdowns
    FROM monthly`,
};

export type NodeName = keyof typeof CODE;

export const FLIGHTS_CANVAS: readonly Query[] = Object.entries(CODE).map(([name, code]) => ({ name, code }));
export const NODE_NAMES = Object.keys(CODE);
