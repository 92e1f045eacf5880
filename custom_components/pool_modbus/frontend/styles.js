// Every colour comes from the theme.

export const STYLES = `
  :host {
    --water: var(--blue-color);
    --heat: var(--deep-orange-color);
    --paper: var(--ha-card-background, var(--card-background-color));
    --dry: color-mix(in srgb, var(--secondary-text-color) 28%, var(--paper));
  }
  ha-card { box-sizing: border-box; height: 100%; padding: 10px 12px; container-type: inline-size; transition: none; }
  p { margin: 0; overflow-wrap: anywhere; }
  button {
    padding: 0; border: 0; border-radius: 6px; background: none;
    color: inherit; font: inherit; cursor: pointer;
  }
  button:focus-visible { outline: 2px solid var(--primary-color); outline-offset: 1px; }
  strong { font-weight: 500; }

  .story { margin-bottom: 8px; line-height: 1.35; }
  .headline {
    display: flex; flex-wrap: wrap; justify-content: space-between; align-items: baseline;
    column-gap: 12px; width: 100%; text-align: start;
  }
  .headline strong { font-size: 1.3em; }
  .headline span { color: var(--secondary-text-color); overflow-wrap: anywhere; }
  .wait { color: var(--secondary-text-color); font-size: 0.86em; }
  .fault { margin-top: 3px; padding-inline-start: 6px; border-inline-start: 3px solid var(--error-color); }

  .plant { position: relative; direction: ltr; }
  .basin {
    position: relative; box-sizing: border-box; height: 48px;
    display: flex; justify-content: space-evenly; align-items: center;
    border: 2px solid var(--water); border-top: 0; border-radius: 0 0 10px 10px;
    background: color-mix(in srgb, var(--water) 20%, var(--paper));
  }
  .basin button { display: grid; padding: 0 4px; line-height: 1.2; }
  .basin strong { font-size: 1.15em; }
  .basin button span, .part, .day, .drain { font-size: 0.86em; }
  .pipes { position: absolute; width: 100%; height: 114px; }
  .pipes path { fill: none; vector-effect: non-scaling-stroke; stroke-linejoin: round; }
  .pipe { stroke: var(--dry); stroke-width: 5; }
  .wet .pipe { stroke: var(--water); }
  .wet .water { stroke: var(--paper); stroke-width: 2; stroke-linecap: round; stroke-dasharray: 2 10; }
  .arrow { position: absolute; top: 62px; translate: -50%; border: 7px solid transparent; }
  .arrow.down { border-top: 11px solid var(--water); border-bottom: 0; }
  .arrow.up { border-bottom: 11px solid var(--water); border-top: 0; }
  .drain {
    position: absolute; top: 53px; display: flex; gap: 4px; align-items: center;
    line-height: 16px; color: var(--secondary-text-color);
  }
  .drain::before { content: ""; border: 7px solid transparent; border-left: 11px solid var(--dry); border-right: 0; }
  .drain.wet { color: inherit; font-weight: 500; }
  .drain.wet::before { border-left-color: var(--water); }

  .row { position: relative; display: flex; margin-top: 26px; }
  .column { flex: 1 1 0; min-width: 0; display: flex; flex-direction: column; gap: 4px; }
  .part { display: flex; flex-direction: column; align-items: center; line-height: 1.25; --tint: var(--water); }
  .part.heater { --tint: var(--heat); }
  .part.dosing { --tint: var(--purple-color); }
  .part.dosing .label { overflow-wrap: anywhere; }
  .part + .part svg { display: none; }
  .part svg { width: 40px; height: 40px; fill: none; stroke: var(--secondary-text-color); stroke-width: 2; stroke-linecap: round; }
  .part.working svg { stroke: var(--tint); }
  .label { color: var(--secondary-text-color); }
  .value { font-weight: 500; }
  .body { fill: var(--paper); }
  .dirt { fill: var(--brown-color); stroke: none; opacity: 0.55; }
  .working .drop { fill: var(--tint); }
  .rotor { transform-origin: 20px 20px; }
  .mark rect { fill: var(--error-color); stroke: none; }
  .mark path { stroke: var(--paper); }

  .day { display: block; width: 100%; margin-top: 8px; color: var(--secondary-text-color); line-height: 1.3; }
  .legend { display: flex; flex-wrap: wrap; column-gap: 8px; }
  .title { margin-inline-end: auto; color: var(--primary-text-color); font-weight: 500; }
  .key::before { content: ""; display: inline-block; width: 8px; height: 8px; margin-inline-end: 3px; vertical-align: middle; }
  .day svg { display: block; width: 100%; height: 38px; margin-top: 2px; border-bottom: 1px solid var(--dry); }
  path.speed, .speed::before { fill: var(--water); background: var(--water); opacity: 0.55; }
  path.heat, .heat::before { fill: var(--heat); background: var(--heat); }
  path.price { fill: none; stroke: var(--primary-text-color); stroke-width: 1.5; vector-effect: non-scaling-stroke; }
  .key.price::before { height: 2px; background: var(--primary-text-color); }
  .hours { position: relative; display: block; height: 1.3em; }
  .hours span { position: absolute; translate: -50%; white-space: nowrap; }

  @container (min-width: 380px) { .day svg { height: 56px; } }
  @media (prefers-reduced-motion: no-preference) {
    .wet .water { animation: flow 0.9s linear infinite; }
    .working .rotor { animation: turn 2.4s linear infinite; }
  }
  @keyframes flow { to { stroke-dashoffset: -12; } }
  @keyframes turn { to { rotate: 1turn; } }
`;
