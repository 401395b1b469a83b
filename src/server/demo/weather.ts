import { at, chart, lines, type NewNode, node } from './nodes.js';

const COUNT = { aggregate: 'count', type: 'quantitative', title: 'Days' };

/** One query filters by two inputs, each of which a chart sets. */
const EXPLORING: readonly NewNode[] = [
  node('period', 'INPUT', [0, 1010, 340, 160], {
    value: [null, null],
    options: { control: 'daterange', label: 'Period' },
  }),
  node('sky', 'INPUT', [0, 1200, 340, 112], {
    value: [],
    options: { control: 'multiselect', choicesFrom: { nodeId: 'weather', column: 'weather' }, label: 'Sky' },
  }),
  node('picked', 'SQL', [410, 1010, 400, 310], {
    description: 'The days that are selected',
    options: { dashboard: true, ...at(4, 11, 8, 8) },
    code: lines(
      'from weather',
      'where (len($sky) = 0 or weather in $sky)',
      '  and coalesce(date >= $period[1]::date, true)',
      '  and coalesce(date <= $period[2]::date, true)',
    ),
  }),
  node('highs', 'CHART', [880, 1010, 320, 310], {
    description: 'Average high, week by week',
    options: { display: { sets: { input: 'period', column: 'date' } }, ...at(0, 2, 8, 9) },
    code: chart('picked', 'line', {
      x: { field: 'date', type: 'temporal', timeUnit: 'yearweek', title: null, axis: { format: '%b %Y' } },
      y: { field: 'temp_max', type: 'quantitative', aggregate: 'mean', title: '°C' },
    }),
  }),
  node('skies', 'CHART', [1270, 1010, 280, 310], {
    description: 'Days by sky',
    options: { display: { sets: { input: 'sky', column: 'weather' } }, ...at(8, 2, 4, 9) },
    code: chart('picked', 'bar', { y: { field: 'weather', type: 'nominal', sort: '-x', title: null }, x: COUNT }),
  }),
  node('rainfall', 'SQL', [1620, 1010, 370, 310], {
    description: 'Rain by month (mm)',
    options: {
      display: { number: { column: 'mm', over: 'month' }, formats: { month: 'month', mm: 'number 1' } },
      ...at(0, 11, 4, 8),
    },
    code: lines(
      'select round(sum(precipitation), 1) as mm,',
      "  date_trunc('month', date)::date as month",
      'from picked group by all order by month',
    ),
  }),
];

/**
 * `weather` → `wet_days` and `all_days` → `monthly` is a diamond. A small change of `min_rain` changes `monthly`
 * but not `wettest`, so the wave dies out there and `wettest_by_year` and `summary` do not run.
 */
export function weatherNodes(fileId: string): NewNode[] {
  return [
    node('about', 'TEXT', [0, 0, 340, 250], {
      description: 'About',
      options: at(0, 0, 12, 2),
      code: lines(
        '## Four years of Seattle’s weather',
        '',
        'Click or drag on a chart, and the others follow. Data: NOAA, 2012 to 2015, from vega-datasets.',
      ),
    }),
    node('min_rain', 'INPUT', [0, 280, 340, 112], {
      description: 'The least rain, in millimetres, that makes a day wet',
      value: 1,
      options: { control: 'slider', min: 0.5, max: 30, step: 0.5, label: 'A wet day has at least (mm)' },
    }),
    node('weather', 'FILE', [0, 420, 340, 560], { description: 'One row for each day', fileId }),

    node('wet_days', 'SQL', [410, 0, 400, 310], {
      description: 'Days with enough rain',
      code: lines('select date, precipitation', 'from weather', 'where precipitation >= $min_rain'),
    }),
    node('all_days', 'SQL', [410, 340, 400, 300], {
      description: 'Days observed in each month',
      code: lines('select month(date) as month, count(*) as days', 'from weather', 'group by all order by month'),
    }),
    node('dry_spells', 'PYTHON', [410, 670, 400, 310], {
      description: 'The longest runs of days without rain',
      // Its first run installs Python's packages, and a dashboard waits for all of its tiles.
      options: { dashboard: false },
      code: lines(
        'dry = weather.precipitation == 0',
        'runs = weather[dry].groupby((~dry).cumsum()).date',
        "spells = runs.agg(start='min', days='size')",
        "spells.nlargest(5, 'days').reset_index(drop=True)",
      ),
    }),

    node('monthly', 'SQL', [880, 0, 420, 380], {
      description: 'The share of days that are wet, by month',
      options: { display: { formats: { share: 'percent 1' } } },
      code: lines(
        "select month, strftime(min(date), '%b') as name,",
        '  round(count(*) / min(days), 3) as share',
        'from wet_days',
        'join all_days on month(date) = month',
        'group by month order by month',
      ),
    }),
    node('wettest', 'SQL', [880, 410, 420, 230], {
      description: 'The month with the most wet days',
      code: lines('select month, name from monthly', 'order by share desc, month limit 1'),
    }),
    node('wettest_by_year', 'SQL', [880, 670, 420, 310], {
      description: 'Rain in the wettest month, year by year',
      options: { dashboard: true, ...at(8, 22, 4, 8) },
      code: lines(
        'select year(date) as year, name,',
        '  round(sum(precipitation), 1) as mm',
        'from weather join wettest on month(date) = month',
        'group by all order by year',
      ),
    }),

    node('by_month', 'CHART', [1370, 0, 620, 380], {
      description: 'Wet days by month',
      options: at(0, 22, 8, 8),
      code: chart('monthly', 'bar', {
        x: { field: 'name', type: 'ordinal', sort: { field: 'month' }, title: null, axis: { labelAngle: 0 } },
        y: { field: 'share', type: 'quantitative', title: 'Wet days', axis: { format: '%' } },
      }),
    }),
    node('record', 'SQL', [1370, 670, 620, 310], {
      description: 'The record year',
      code: lines('select year, name, mm', 'from wettest_by_year', 'order by mm desc limit 1'),
    }),
    node('summary', 'TEXT', [1370, 410, 620, 230], {
      description: 'In short',
      options: at(0, 19, 12, 3),
      code: lines(
        '## {{ record.name }} has the most wet days',
        '',
        'It was at its wettest in {{ record.year }}, with **{{ record.mm }} mm** of rain.',
        '',
        'On the canvas, move **min_rain** a little: the wave stops at **wettest**, whose answer stays the same.',
      ),
    }),
    ...EXPLORING,
  ];
}
