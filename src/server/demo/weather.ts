import { lines, type NewNode, node } from './nodes.js';

const MONTHLY_CHART = {
  data: { name: 'monthly' },
  mark: { type: 'bar', tooltip: true },
  encoding: {
    x: { field: 'name', type: 'ordinal', sort: { field: 'month' }, title: null, axis: { labelAngle: 0 } },
    y: { field: 'share', type: 'quantitative', title: 'Wet days', axis: { format: '%' } },
  },
};

/**
 * `weather` → `wet_days` and `all_days` → `monthly` is a diamond. A small change of `min_rain` changes `monthly`
 * but not `wettest`, so the wave dies out there and `wettest_by_year` and `summary` do not run.
 */
export function weatherNodes(fileId: string): NewNode[] {
  return [
    node('about', 'TEXT', [0, 0, 340, 250], {
      description: 'About',
      code: lines(
        '## When does it rain in Seattle?',
        '',
        'Move **min_rain** a little and watch the wave: it stops at **wettest**, whose answer stays the same.',
        '',
        'Data: NOAA daily observations, 2012 to 2015, from the vega-datasets package.',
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
      options: { dashboard: true },
      code: lines(
        'select year(date) as year, name,',
        '  round(sum(precipitation), 1) as mm',
        'from weather join wettest on month(date) = month',
        'group by all order by year',
      ),
    }),

    node('by_month', 'CHART', [1370, 0, 400, 380], {
      description: 'Wet days by month',
      code: JSON.stringify(MONTHLY_CHART, null, 2),
    }),
    node('record', 'SQL', [1370, 670, 400, 310], {
      description: 'The record year',
      code: lines('select year, name, mm', 'from wettest_by_year', 'order by mm desc limit 1'),
    }),
    node('summary', 'TEXT', [1370, 410, 400, 230], {
      description: 'In short',
      code: lines(
        '## {{ record.name }} has the most wet days',
        '',
        'It was at its wettest in {{ record.year }}, with **{{ record.mm }} mm** of rain.',
      ),
    }),
  ];
}
