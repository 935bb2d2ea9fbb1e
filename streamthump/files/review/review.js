"use strict";

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const { repairs, candidates } = data;
const items = [...repairs, ...candidates];
const itemOfRow = new Map();
const storageKey = `streamthump-review-${data.id}`;
const tickCount = (data.ticksEachSecond ?? []).reduce((sum, count) => sum + count, 0);
let current = null;
let hasUnstoredChanges = false;

const bytesOf = (base64) => Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
const colour = (name) => getComputedStyle(document.body).getPropertyValue(`--${name}`);
// A repair starts ticked, and a candidate unticked.
const isChanged = (item) => item.box.checked !== item.isRepair;
const chosen = { keep: () => repairs.filter(isChanged), at: () => candidates.filter(isChanged) };
const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

function clock(seconds, decimals) {
  const rounded = Number(seconds.toFixed(decimals));
  const rest = (rounded % 60).toFixed(decimals);
  return `${Math.floor(rounded / 60)}:${rest < 10 ? "0" : ""}${rest}`;
}

function showStatus(message) {
  const more = chosen.at().length ? `, ${chosen.at().length} more to repair` : "";
  const ticks = data.ticksEachSecond ? ` and ${counted(tickCount, "tick")}` : "";
  const summary = `${counted(data.onsets.length, "thump")}${ticks}, ${chosen.keep().length} unticked${more}`;
  byId("status").textContent = message ?? summary;
}

function showNextStep() {
  const options = ["keep", "at"].filter((option) => labelsFor(option).length);
  const names = options.map((option) => data.saveAs[option]).join(" and ");
  byId("command").textContent = data.commands[options.join(" ")];
  byId("next-step").textContent = options.length
    ? `Save ${names} into the folder where you ran streamthump, replacing any older file of ` +
      "that name. Then run this there:"
    : "Nothing is changed yet. The command to run next follows your ticks:";
}

// Drawing

function blankCanvas(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  return { pen, width, height };
}

// A line through the ticks removed each second, averaged over a few pixels.
function drawTickDensity(pen, xOf, top, bottom) {
  const step = Math.ceil(3 / xOf(1));
  const rates = [];
  for (let second = 0; second < data.ticksEachSecond.length; second += step) {
    const counts = data.ticksEachSecond.slice(second, second + step);
    rates.push(counts.reduce((sum, count) => sum + count) / counts.length);
  }
  const highest = Math.max(...rates);
  pen.beginPath();
  rates.forEach((rate, place) => {
    const y = bottom - (rate / highest) * (bottom - top);
    pen.lineTo(xOf(place * step), y);
    pen.lineTo(xOf((place + 1) * step), y);
  });
  pen.strokeStyle = colour("ticks");
  pen.lineWidth = 1.5;
  pen.stroke();
  byId("tick-density").hidden = false;
  byId("tick-rate").textContent = Number(highest.toPrecision(2));
}

function drawTimeline() {
  const { pen, width, height } = blankCanvas(byId("timeline"));
  const xOf = (seconds) => (seconds / data.seconds) * width;
  const [top, bottom] = [12, height - 16];
  const column = width / data.outline.length;
  pen.fillStyle = colour("outline");
  data.outline.forEach((peak, place) => {
    const size = (peak / 100) * (bottom - top);
    pen.fillRect(place * column, (top + bottom - size) / 2, column + 0.5, size);
  });
  if (tickCount) drawTickDensity(pen, xOf, top, bottom);
  pen.fillStyle = colour("before");
  for (const onset of data.onsets) pen.fillRect(xOf(onset) - 0.75, 0, 1.5, top - 2);
  pen.fillStyle = colour("after");
  for (const item of items.filter(isChanged)) pen.fillRect(xOf(item.start) - 1, 0, 2, bottom);
  pen.fillStyle = colour("ink");
  if (current) pen.fillRect(xOf(current.start) - 1, 0, 2, bottom);
  const step = [1, 5, 15, 30, 60, 120, 300, 900, 1800].find((s) => xOf(s) > 70) ?? 3600;
  pen.fillStyle = colour("faint");
  pen.font = "11px system-ui, sans-serif";
  for (let seconds = 0; xOf(seconds) < width - 30; seconds += step) {
    pen.fillRect(xOf(seconds), bottom + 2, 1, 12);
    pen.fillText(clock(seconds, 0), xOf(seconds) + 4, height - 3);
  }
}

function drawWaveform(item) {
  const { pen, width, height } = blankCanvas(item.row.querySelector("canvas"));
  const values = new Int8Array(bytesOf(item.plot).buffer);
  const columns = values.length / 4;
  const xOf = (column) => (column / (columns - 1)) * width;
  const yOf = (value) => (height / 2) * (1 - value / 130);
  pen.fillStyle = colour("line");
  pen.fillRect(data.onsetInPlot * width, 0, 1, height);
  (item.isRepair ? ["before", "after"] : ["after"]).forEach((name, trace) => {
    const [lows, highs] = [2 * trace * columns, (2 * trace + 1) * columns];
    pen.beginPath();
    for (let at = 0; at < columns; at++) pen.lineTo(xOf(at), yOf(values[highs + at]));
    for (let at = columns - 1; at >= 0; at--) pen.lineTo(xOf(at), yOf(values[lows + at]));
    pen.fillStyle = pen.strokeStyle = colour(name);
    pen.fill();
    pen.stroke();
  });
}

// Only rows near the screen hold pixels.
const nearScreen = new IntersectionObserver(
  (entries) => {
    for (const { target, isIntersecting } of entries) {
      if (isIntersecting) drawWaveform(itemOfRow.get(target));
      else target.querySelector("canvas").width = 0;
    }
  },
  { rootMargin: "400px" },
);

// Playing

let speakers = null;
let playing = null;

async function decodeSound(item, name) {
  const clip = byId(item.id);
  if (!clip) throw new Error("its audio has not been loaded yet");
  const [after, removed] = await Promise.all(
    clip.textContent.split(" ").map((text) => speakers.decodeAudioData(bytesOf(text).buffer)),
  );
  const parts = { before: [after, removed], after: [after], removed: [removed] }[name];
  const sound = speakers.createBuffer(removed.numberOfChannels, removed.length, removed.sampleRate);
  const fadeFrames = 0.01 * sound.sampleRate; // so that the clip's own edges do not click
  for (let channel = 0; channel < sound.numberOfChannels; channel++) {
    const mix = sound.getChannelData(channel);
    for (const part of parts) {
      const samples = part.getChannelData(channel).subarray(0, mix.length);
      samples.forEach((sample, frame) => {
        const fade = Math.min(1, frame / fadeFrames, (samples.length - frame) / fadeFrames);
        mix[frame] += (sample * fade) / data.clipGain;
      });
    }
  }
  return sound;
}

function stop() {
  playing?.button.setAttribute("aria-pressed", "false");
  playing?.node?.stop();
  playing = null;
}

async function play(item, wanted) {
  const name = item.isRepair ? wanted : "after"; // A candidate has only one sound.
  stop();
  speakers ??= new AudioContext();
  const mine = (playing = { button: item.row.querySelector(`[data-sound=${name}]`) });
  try {
    const buffer = await decodeSound(item, name);
    if (playing !== mine) return;
    mine.node = new AudioBufferSourceNode(speakers, { buffer });
    mine.node.connect(speakers.destination);
    mine.node.onended = () => playing === mine && stop();
    mine.node.start();
    mine.button.setAttribute("aria-pressed", "true");
  } catch (error) {
    showStatus(`Cannot play this: ${error.message}`);
  }
}

// Choosing

function labelsFor(option) {
  const given = data.given[option].map(([start, end]) => ({ start, end }));
  // An unticked repair that --at asked for must not be asked for again.
  const isWithdrawn = ({ start, end }) =>
    option === "at" && chosen.keep().some((kept) => start - 0.06 < kept.start && kept.start < end + 0.06);
  const labels = [...given.filter((label) => !isWithdrawn(label)), ...chosen[option]()];
  return labels.sort((one, other) => one.start - other.start);
}

function save(option) {
  const lines = labelsFor(option).map(
    ({ start, end }) => `${start.toFixed(6)}\t${end.toFixed(6)}\t${option}\n`,
  );
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob(lines, { type: "text/plain" }));
  link.download = data.saveAs[option];
  link.click();
  hasUnstoredChanges = false;
  showStatus(`Saved ${counted(lines.length, "label")} as ${data.saveAs[option]}`);
}

// A browser may forbid storage. The page then asks before it is left.
function storeChoices() {
  try {
    localStorage.setItem(storageKey, JSON.stringify(items.filter(isChanged).map(({ id }) => id)));
  } catch {
    hasUnstoredChanges = true;
  }
}

function storedChoices() {
  try {
    return new Set(JSON.parse(localStorage.getItem(storageKey)));
  } catch {
    return new Set();
  }
}

async function copyCommand() {
  getSelection().selectAllChildren(byId("command"));
  try {
    await navigator.clipboard.writeText(byId("command").textContent);
    showStatus("Copied the command");
  } catch {
    showStatus("The command is selected; copy it with the keyboard");
  }
}

function select(item) {
  current?.row.classList.remove("current");
  current = item;
  item.row.classList.add("current");
  drawTimeline();
}

function goTo(item) {
  if (!item) return;
  select(item);
  item.box.focus({ preventScroll: true });
  item.row.scrollIntoView({ block: "nearest" });
}

function factsOf(item) {
  const decibels = `${(20 * Math.log10(item.peak || 1e-9)).toFixed(0)} dBFS`;
  const percent = `${Math.round(100 * item.confidence)}%`;
  if (!item.isRepair) return `${percent} like damage\n${decibels}`;
  const length = `${Math.ceil(1000 * item.length)} ms`;
  return `${percent} confident\n${decibels}, ${length}, channel ${item.channel + 1}`;
}

function addRow(item, isRepair, wasChanged) {
  const template = byId(isRepair ? "repair-row" : "candidate-row");
  const row = template.content.firstElementChild.cloneNode(true);
  Object.assign(item, { isRepair, row, box: row.querySelector("input") });
  item.box.checked = isRepair !== wasChanged;
  row.classList.toggle("changed", wasChanged);
  row.querySelector("b").textContent = clock(item.start, 3);
  row.querySelector(".facts").textContent = factsOf(item);
  row.addEventListener("focusin", () => select(item));
  row.addEventListener("click", ({ target }) => {
    select(item);
    if (target.dataset.sound) play(item, target.dataset.sound);
  });
  item.box.addEventListener("change", () => {
    row.classList.toggle("changed", isChanged(item));
    storeChoices();
    showStatus();
    showNextStep();
    drawTimeline();
  });
  itemOfRow.set(row, item);
  nearScreen.observe(row);
  return row;
}

const KEYS = {
  arrowdown: () => goTo(items[items.indexOf(current) + 1]),
  arrowup: () => goTo(items[items.indexOf(current) - 1]),
  b: () => current && play(current, "before"),
  a: () => current && play(current, "after"),
  r: () => current && play(current, "removed"),
  s: () => save("keep"),
  m: () => save("at"),
  escape: stop,
};

addEventListener("keydown", (event) => {
  const action = KEYS[event.key.toLowerCase()];
  if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  action();
});
addEventListener("beforeunload", (event) => hasUnstoredChanges && event.preventDefault());
addEventListener("resize", drawTimeline);
byId("save-keep").addEventListener("click", KEYS.s);
byId("save-at").addEventListener("click", KEYS.m);
byId("copy").addEventListener("click", copyCommand);
byId("timeline").addEventListener("click", ({ offsetX, target }) => {
  const distance = ({ start }) => Math.abs(start - (offsetX / target.clientWidth) * data.seconds);
  goTo([...items].sort((one, other) => distance(one) - distance(other))[0]);
});

const stored = storedChoices();
byId("repairs").append(...repairs.map((item) => addRow(item, true, stored.has(item.id))));
byId("candidates").append(...candidates.map((item) => addRow(item, false, stored.has(item.id))));
if (!candidates.length) byId("candidates-intro").textContent = "There are none to show.";
if (repairs.length < data.onsets.length || !repairs.length) {
  byId("note").hidden = false;
  byId("note").textContent = repairs.length
    ? `Only the ${repairs.length} least confident repairs are listed.`
    : `No thumps were found, so nothing ${tickCount ? "but ticks " : ""}was changed.`;
}
showStatus();
showNextStep();
drawTimeline();
goTo(items[0]);
