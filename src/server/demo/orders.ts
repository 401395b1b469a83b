import { at, chart, lines, type NewNode, node } from './nodes.js';

const ORDER_COLUMNS = lines('seen TIMESTAMPTZ NOT NULL,', 'region TEXT,', 'product TEXT,', 'amount DECIMAL(12,2)');

const ORDER_DISPLAY = { formats: { seen: 'time', amount: 'USD' } };

export const REGIONS = ['North', 'East', 'South', 'West'];

const REVENUE = { field: 'revenue', type: 'quantitative', title: 'Revenue' };

export const ORDER_NODES: readonly NewNode[] = [
  node('about', 'TEXT', [0, 0, 380, 200], {
    description: 'About',
    options: at(0, 0, 12, 2),
    code: lines(
      '## Live orders',
      '',
      'The server writes made-up rows to **orders** while someone is watching, and everything below follows.',
    ),
  }),
  node('region', 'INPUT', [0, 230, 380, 112], {
    options: { control: 'select', choicesFrom: { nodeId: 'orders', column: 'region' }, label: 'Region' },
  }),
  node('product', 'INPUT', [0, 370, 380, 112], {
    value: [],
    options: { control: 'multiselect', choicesFrom: { nodeId: 'orders', column: 'product' }, label: 'Product' },
  }),
  node('orders', 'TABLE', [0, 510, 380, 430], {
    description: 'The last 5,000 orders',
    code: ORDER_COLUMNS,
    options: { retention: { rows: 5000 }, display: ORDER_DISPLAY },
  }),
  node('picked', 'SQL', [450, 230, 420, 380], {
    code: lines(
      'from orders',
      'where ($region is null or region = $region)',
      '  and (len($product) = 0 or product in $product)',
    ),
    options: { display: ORDER_DISPLAY },
  }),
  node('regions', 'CHART', [450, 640, 420, 300], {
    description: 'Revenue by region',
    options: { display: { sets: { input: 'region', column: 'region' } }, ...at(8, 10, 4, 9) },
    code: chart('picked', 'arc', {
      theta: { field: 'amount', type: 'quantitative', aggregate: 'sum', title: 'Revenue' },
      color: { field: 'region', type: 'nominal', title: null },
    }),
  }),
  node('totals', 'SQL', [940, 0, 420, 220], {
    code: lines('select count(*) as orders, sum(amount) as revenue', 'from picked'),
  }),
  node('by_product', 'SQL', [940, 250, 420, 320], {
    code: lines('select product, sum(amount) as revenue', 'from picked group by product'),
    options: { display: { formats: { revenue: 'USD' } } },
  }),
  node('by_time', 'SQL', [940, 600, 420, 340], {
    description: 'These five seconds',
    options: {
      dashboard: true,
      ...at(0, 3, 4, 7),
      display: { number: { column: 'revenue', over: 'time' }, formats: { revenue: 'USD', time: 'time' } },
    },
    code: lines(
      "select time_bucket(interval '5 s', seen) as time,",
      '  sum(amount) as revenue',
      'from picked group by time',
      'order by time desc limit 24',
    ),
  }),
  node('headline', 'TEXT', [1430, 0, 460, 220], {
    description: 'So far',
    options: at(0, 2, 12, 1),
    code: '## {{ totals.orders | number }} orders, worth {{ totals.revenue | USD }}',
  }),
  node('products', 'CHART', [1430, 250, 460, 320], {
    description: 'Revenue by product',
    options: { display: { sets: { input: 'product', column: 'product' } }, ...at(0, 10, 8, 9) },
    code: chart('by_product', 'bar', { y: { field: 'product', type: 'nominal', title: null }, x: REVENUE }),
  }),
  node('pulse', 'CHART', [1430, 600, 460, 340], {
    description: 'Revenue every five seconds',
    options: at(4, 3, 8, 7),
    code: chart('by_time', 'line', { x: { field: 'time', type: 'temporal', title: null }, y: REVENUE }),
  }),
];
