// Geometry for the map, which may lie anywhere, across the date line too. A point is [latitude, longitude] in degrees.
"use strict";

const globe = (() => {
  const RADIANS = Math.PI / 180;
  const MERCATOR = {
    type: "mercator",
    limit: 84,
    up: (lat) => Math.asinh(Math.tan(lat * RADIANS)) / RADIANS,
    down: (y) => Math.atan(Math.sinh(y * RADIANS)) / RADIANS,
  };
  const PLAIN = { type: "equirectangular", limit: 90, up: (lat) => lat, down: (y) => y };

  // The area with a margin, widened one way to the shape of the plot.
  function fitted(area, width) {
    const local = area.east - area.west < 100 && Math.max(area.north, -area.south) < 78;
    const { type, limit, up, down } = local ? MERCATOR : PLAIN;
    const [bottom, top] = [up(area.south), up(area.north)];
    const least = area.east === area.west && top === bottom ? 8 : 0.02;
    let across = Math.max(1.16 * (area.east - area.west), least);
    let high = Math.max(1.16 * (top - bottom), least);
    const height = Math.round(
      Math.max(Math.min((width * high) / across, 620, 1.2 * width), Math.min(380, 0.7 * width)),
    );
    across = Math.min(Math.max(across, (high * width) / height), 359.9);
    high = Math.min(Math.max(high, (across * height) / width), 2 * up(limit));
    const y = Math.max(Math.min((bottom + top) / 2, up(limit) - high / 2), high / 2 - up(limit));
    const lon = (((area.west + area.east) / 2 + 180) % 360) - 180;
    const geo = {
      projection: { type, rotation: { lon } },
      center: { lon, lat: down(y) },
      lonaxis: { range: [lon - across / 2, lon + across / 2] },
      lataxis: { range: [down(y - high / 2), down(y + high / 2)] },
      fitbounds: false,
    };
    return { height, geo };
  }

  function isInView([lat, lon], { lataxis, lonaxis }) {
    const [west, east] = lonaxis.range;
    return lataxis.range[0] <= lat && lat <= lataxis.range[1] && (lon - west + 720) % 360 <= east - west;
  }

  function vector(point) {
    const [lat, lon] = point.map((angle) => angle * RADIANS);
    return [Math.cos(lat) * Math.cos(lon), Math.cos(lat) * Math.sin(lon), Math.sin(lat)];
  }

  // Points along the great circle, bowed to the right by a fraction of its length, and its bearing halfway.
  function route(start, end, bow) {
    const [one, other] = [vector(start), vector(end)];
    const right = [0, 1, 2].map(
      (axis) => other.at(axis - 2) * one.at(axis - 1) - other.at(axis - 1) * one.at(axis - 2),
    );
    const steps = bow ? 12 : 2;
    const points = [start];
    for (let step = 1; step < steps; step += 1) {
      const part = step / steps;
      const [x, y, z] = right.map(
        (aside, axis) => (1 - part) * one[axis] + part * other[axis] + 4 * bow * part * (1 - part) * aside,
      );
      points.push([Math.atan2(z, Math.hypot(x, y)) / RADIANS, Math.atan2(y, x) / RADIANS]);
    }
    const middle = points[steps / 2];
    const [lat, lon] = middle.map((angle) => angle * RADIANS);
    const [x, y, z] = other.map((each, axis) => each - one[axis]);
    const east = y * Math.cos(lon) - x * Math.sin(lon);
    const north = z * Math.cos(lat) - (x * Math.cos(lon) + y * Math.sin(lon)) * Math.sin(lat);
    return { points: [...points, end], middle, bearing: Math.round(Math.atan2(east, north) / RADIANS) };
  }

  // The first of the marks in each cell of the finest grid that leaves few enough.
  function thinned(marks, most) {
    for (let cell = 1e-3; marks.length > most; cell *= 1.3) {
      marks = [
        ...grouped(marks, ({ points }) => points[0].map((angle) => Math.floor(angle / cell)).join()).values(),
      ].map(([first]) => first);
    }
    return marks;
  }

  return { fitted, isInView, route, thinned };
})();
