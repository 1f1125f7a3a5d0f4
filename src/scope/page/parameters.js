// The drive's settings, each with its unit and help.

import {command, post} from './api.js';
import {byId, element, on, say} from './dom.js';
import {brief} from './format.js';

/** Each key's row: its `root`, the `text` that the filter searches, and `show`, which takes the setting. */
const rows = new Map();

function toText(value) {
  if (value === null) return '';
  if (Array.isArray(value)) return `${value.length} values`;
  return typeof value === 'number' && !Number.isInteger(value) ? brief(value, 6) : String(value);
}

function makeRow({key, unit, allowed, help, fixed}) {
  const input = element('input', {id: `set-${key}`, autocomplete: 'off', placeholder: 'none'});
  const reset = element('button', {type: 'button', title: 'Drop the value that was set or saved'}, 'Unset');
  const about = element('small');
  const root = element('form', {className: 'parameter'},
    element('label', {htmlFor: input.id}, key), input, element('span', {}, unit), reset, about);
  let inForce = '';
  const show = ({value, source}) => {
    inForce = toText(value);
    input.value = inForce;
    input.disabled = fixed || Array.isArray(value);
    // Unset would also drop a calibrated value, which is too much for one click.
    reset.disabled = source !== 'set';
    about.textContent = `${help} (${allowed}; ${source}${fixed ? '; read at start-up only' : ''})`;
  };
  // Other values are derived from this one, so all are read again.
  const send = async (method, params) => {
    const result = await command(method, {key, ...params});
    say(`${key} = ${toText(result.value)} ${unit}${result.note ? `; ${result.note}` : ''}`);
    await loadParameters();
  };
  on(root, 'submit', () => send('set', {value: input.value}));
  on(reset, 'click', () => send('unset'));
  // Only Enter sets a value, so a field that is left shows what is in force.
  on(input, 'blur', () => { input.value = inForce; });
  byId('parameter-list').append(root);
  return {root, show, text: `${key} ${help}`.toLowerCase()};
}

function filter() {
  const wanted = byId('filter').value.trim().toLowerCase();
  for (const [key, {root, text}] of rows) root.hidden = !(wanted.endsWith('.') ? key.startsWith(wanted) : text.includes(wanted));
}

export async function loadParameters() {
  for (const setting of (await post('settings')).settings) {
    if (!rows.has(setting.key)) rows.set(setting.key, makeRow(setting));
    rows.get(setting.key).show(setting);
  }
  filter();
}

export function setUpParameters() {
  on(byId('filter'), 'input', filter);
  on(byId('save'), 'click', async () => say(`Saved: ${Object.keys((await command('save')).saved).join(', ') || 'nothing'}`));
}
