// Words and numbers for the page. Users' text only ever goes into text nodes.
"use strict";

const DAY = 1440;
const WEEKDAYS = ["Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"];
const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

function twoDigits(value) {
  return String(value).padStart(2, "0");
}

/** Times are minutes since 1970, already shifted to the clock that they are read on. */
function dayOf(minute) {
  const date = new Date(minute * 60000);
  return `${WEEKDAYS[date.getUTCDay()]} ${date.getUTCDate()} ${MONTHS[date.getUTCMonth()]}`;
}

function clockOf(minute) {
  return new Date(minute * 60000).toISOString().slice(11, 16);
}

function zoneOf(offset) {
  const size = Math.abs(offset);
  const shift = `${offset < 0 ? "−" : "+"}${Math.floor(size / 60)}:${twoDigits(size % 60)}`;
  return offset ? `UTC${shift.replace(/:00$/, "")}` : "UTC";
}

function durationOf(minutes) {
  if (minutes < 120) return `${minutes} min`;
  return `${Math.floor(minutes / 60)} h ${twoDigits(minutes % 60)} min`;
}

function counted(count, one, many = `${one}s`) {
  return `${count.toLocaleString("en")} ${count === 1 ? one : many}`;
}
