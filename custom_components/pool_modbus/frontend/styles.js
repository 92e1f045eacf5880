// Every colour comes from the theme.

export const STYLES = `
  :host {
    --water: var(--blue-color);
    --heat: var(--deep-orange-color);
    /* Not the card's own background, which may be a gradient or see-through. */
    --paper: var(--card-background-color);
    --dry: color-mix(in srgb, var(--secondary-text-color) 28%, var(--paper));
    /* It has words only in languages that run this way. */
    direction: ltr;
  }
  ha-card { box-sizing: border-box; height: 100%; padding: 10px 12px; container-type: inline-size; transition: none; }
  p { margin: 0; overflow-wrap: anywhere; }
  button {
    padding: 0; border: 0; border-radius: 6px; background: none;
    color: inherit; font: inherit; cursor: pointer;
  }
  a { color: inherit; }
  :focus-visible { outline: 2px solid var(--primary-color); outline-offset: 1px; }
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

  .basin {
    box-sizing: border-box; min-height: 48px;
    display: flex; flex-wrap: wrap; justify-content: space-evenly; align-items: center;
    border: 2px solid var(--water); border-top: 0; border-radius: 0 0 10px 10px;
    background: color-mix(in srgb, var(--water) 20%, var(--paper));
  }
  .basin button { display: grid; padding: 0 4px; line-height: 1.2; }
  .basin strong { font-size: 1.15em; }
  .basin button span, .part, .day, .drain { font-size: 0.86em; }
  .plant { position: relative; }
  /* The pipe ends in the middle of the equipment. */
  .lines { position: absolute; top: 0; width: 100%; height: calc(1.86em + 20px); }
  .pipes { display: block; width: 100%; height: 100%; overflow: visible; }
  .pipes path { fill: none; vector-effect: non-scaling-stroke; stroke-linejoin: round; }
  .pipe { stroke: var(--dry); stroke-width: 5; }
  .wet .pipe { stroke: var(--water); }
  .wet .water { stroke: var(--paper); stroke-width: 2; stroke-linecap: round; stroke-dasharray: 2 10; }
  .arrow { position: absolute; top: 30%; translate: -50%; border: 7px solid transparent; }
  .arrow.down { border-top: 11px solid var(--water); border-bottom: 0; }
  .arrow.up { border-bottom: 11px solid var(--water); border-top: 0; }
  .drain {
    position: absolute; translate: 0 -50%; display: flex; gap: 4px; align-items: center;
    white-space: nowrap; color: var(--secondary-text-color);
  }
  .drain::before { content: ""; border: 7px solid transparent; border-left: 11px solid var(--dry); border-right: 0; }
  .drain.wet { color: inherit; font-weight: 500; }
  .drain.wet::before { border-left-color: var(--water); }

  .row { position: relative; display: flex; align-items: start; padding-top: 1.86em; }
  .part { display: flex; align-items: center; line-height: 1.25; --tint: var(--water); }
  .dosing .label { overflow-wrap: anywhere; }
  .row .part { flex: 1 1 0; min-width: 0; flex-direction: column; }
  .row .label { display: -webkit-box; -webkit-box-orient: vertical; -webkit-line-clamp: 2; overflow: hidden; }
  .more { display: flex; flex-wrap: wrap; justify-content: end; column-gap: 12px; }
  .more .part { gap: 4px; min-height: 24px; text-align: start; }
  .more .part svg { flex: none; width: 20px; height: 20px; }
  .more .value { flex: none; }
  .part.heater { --tint: var(--heat); }
  .part.dosing { --tint: var(--purple-color); }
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
  /* A step, since a dash would pass for a minus sign. */
  .key.price::before {
    width: 12px; background: var(--primary-text-color);
    clip-path: path("M0 6.5h5.25V0H12v1.5H6.75V8H0z");
  }
  .hours { position: relative; display: block; height: 1.3em; }
  .hours span { position: absolute; translate: -50%; white-space: nowrap; }

  .arrow, .drain::before, .key::before { forced-color-adjust: none; }
  @container (max-width: 18em) { .part { overflow-wrap: anywhere; } }
  @container (min-width: 380px) { .day svg { height: 56px; } }
  @media (prefers-reduced-motion: no-preference) {
    .wet .water { animation: flow 0.9s linear infinite; }
    .working .rotor { animation: turn 2.4s linear infinite; }
  }
  @keyframes flow { to { stroke-dashoffset: -12; } }
  @keyframes turn { to { rotate: 1turn; } }
`;
