import attempts from './templates/attempts.ejs';
import badge from './templates/badge.ejs';
import breakCard from './templates/break.ejs';
import build from './templates/build.ejs';
import buildFacts from './templates/build-facts.ejs';
import building from './templates/building.ejs';
import commit from './templates/commit.ejs';
import errorLines from './templates/error-lines.ejs';
import feedItem from './templates/feed-item.ejs';
import frame from './templates/frame.ejs';
import index from './templates/index.ejs';
import lead from './templates/lead.ejs';
import live from './templates/live.ejs';
import log from './templates/log.ejs';
import modules from './templates/modules.ejs';
import plot from './templates/plot.ejs';
import problems from './templates/problems.ejs';
import rebuild from './templates/rebuild.ejs';
import recent from './templates/recent.ejs';
import ref from './templates/ref.ejs';
import refTable from './templates/ref-table.ejs';
import state from './templates/state.ejs';
import strip from './templates/strip.ejs';
import time from './templates/time.ejs';

export const TEMPLATES = {
  attempts,
  badge,
  break: breakCard,
  build,
  'build-facts': buildFacts,
  building,
  commit,
  'error-lines': errorLines,
  'feed-item': feedItem,
  frame,
  index,
  lead,
  live,
  log,
  modules,
  plot,
  problems,
  rebuild,
  recent,
  ref,
  'ref-table': refTable,
  state,
  strip,
  time,
};

export type TemplateName = keyof typeof TEMPLATES;
