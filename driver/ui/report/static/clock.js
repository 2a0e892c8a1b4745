// Hours from the horizon's start as the plant's own clock shows them, wherever the reader is.

const DAY_NAMES = "Sun Mon Tue Wed Thu Fri Sat".split(" ");
const MONTH_NAMES = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const TICK_MINUTES = [1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440, 2880, 10080, 40320];

class Clock {
  // `shifts` holds [from hour, minutes to add]: the sum counts wall-clock minutes from 1970,
  // or for an undated horizon from its start.
  constructor({ dated, years, shifts, length }) {
    Object.assign(this, { dated, years, shifts, length });
  }

  minutes(hours) {
    const [, shift] = this.shifts.findLast(([from]) => from <= hours) ?? this.shifts[0];
    return Math.round(hours * 60 + shift);
  }

  day(minutes) {
    if (!this.dated) return `Day ${Math.floor(minutes / 1440) + 1}`;
    const date = new Date(minutes * 60000);
    const text = `${date.getUTCDate()} ${MONTH_NAMES[date.getUTCMonth()]}`;
    return this.years ? `${text} ${date.getUTCFullYear()}` : `${DAY_NAMES[date.getUTCDay()]} ${text}`;
  }

  time(minutes) {
    return new Date(minutes * 60000).toISOString().slice(11, 16);
  }

  moment(hours) {
    const minutes = this.minutes(hours);
    return `${this.day(minutes)} ${this.time(minutes)}`;
  }

  // The instants in view at which the clock shows a multiple of `step` minutes.
  multiples(x, step) {
    const monday = this.dated ? 4 * 1440 : 0;
    return this.shifts.flatMap(([from, shift], index) => {
      const until = Math.min(x.high + 1e-9, this.shifts[index + 1]?.[0] ?? Infinity);
      const first = Math.ceil((Math.max(from, x.low) * 60 + shift - monday) / step - 1e-9);
      const found = [];
      for (let n = first; (n * step + monday - shift) / 60 < until; n++) {
        found.push((n * step + monday - shift) / 60);
      }
      return found;
    });
  }

  // Two rows of labels from `top`, days above times, and grid lines down to `bottom`.
  draw(svg, x, top, bottom) {
    const minutesIn = (pixels) => ((x.high - x.low) * 60 * pixels) / (x.to - x.from);
    const fitting = (least) => TICK_MINUTES.find((m) => m >= least) ?? 10080 * Math.ceil(least / 10080);
    const step = fitting(minutesIn(44));
    for (const hours of step < 1440 ? this.multiples(x, step) : []) {
      shape(svg, "path", { class: "grid", d: `M${x(hours)} ${top + 28}V${bottom}` });
      const at = { class: "middle", x: Math.min(x(hours), x.to - 6), y: top + 25 };
      shape(svg, "text", at, this.time(this.minutes(hours)));
    }
    const days = this.multiples(x, fitting(Math.max(minutesIn(72), 1440)));
    for (const hours of days) {
      shape(svg, "path", { class: "grid major", d: `M${x(hours)} ${top + 28}V${bottom}` });
    }
    const opening = days.length && x(days[0]) - x.from < 72 ? [] : [x.low];
    for (const hours of [...opening, ...days].filter((start) => x(start) < x.to - 52)) {
      const at = { class: "strong", x: x(hours), y: top + (step < 1440 ? 11 : 23) };
      shape(svg, "text", at, this.day(this.minutes(hours)));
    }
  }
}

function spoken(hours) {
  if (hours < 1 / 60) return figure(hours * 3600, "s");
  const minutes = Math.round(hours * 60);
  const parts = [[Math.floor(minutes / 60), "h"], [minutes % 60, "min"]];
  return parts.filter(([count]) => count).map((part) => part.join(" ")).join(" ");
}
