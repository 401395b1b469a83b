import { builder } from './builder.js';
import './api-keys.js';
import './data-sources.js';
import './history.js';
import './models.js';
import './presence.js';
import './sync.js';
import './transfer.js';
import './webhooks.js';

export const schema = builder.toSchema();
