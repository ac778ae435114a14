"""Models for the reports' tests. Their data is invented, but for the positions of the towns."""

# Kegs go out full and three quarters come back a month later, on both sides of the date line.
# Suva needs 100, 100, 100 and Apia 40, 60, 80. Shipping 480 costs 300 * 2 + 180 * 3 = 1,140. The
# 0.75 * 300 = 225 that come back cost 225, which leaves 255 to buy at 10. One washer takes 120 a month.
KEGS = """
    model "Kegs in the Pacific"
    set i in I
    param lat[I], lon[I], fare[I]
    read towns[town] into I: lat, lon, fare
    locate I at lat, lon
    set b in B within I = {"Auckland", "Wellington"}
    set c in C within I = {"Suva", "Apia"}
    set t in T = 1..3
    param need[C, T]
    read needs[town, *]: need
    param price = 10

    var washer[b] binary                       "a washer is hired"
    var bought[b, t] >= 0                      "new kegs"
    flow full[b, c, t]                         "full kegs"
    flow empty[c, b, t]                        "empty kegs"

    let freight[t] = sum{b, c} ((fare[b] + fare[c]) * full[b, c, t] + empty[c, b, t])
    let buying = sum{b, t} price * bought[b, t]       "kegs bought"
    let running = sum{t} freight[t] + buying
    let per_keg = running / sum{c, t} need[c, t]
    minimize cost: running + sum{b} 50 * washer[b]

    balance brewery: bought[b, t] + sum{c} empty[c, b, t] = sum{c} full[b, c, t]    forall b, t
    balance back: 0.75 * (need[c, t-1] ?? 0) = sum{b} empty[c, b, t]                forall c, t
    serve: sum{b} full[b, c, t] >= need[c, t]                                       forall c, t
    wash: sum{c} empty[c, b, t] <= 120 * washer[b]   "room in the washer"           forall b, t

    scenario dear: price = 20
    scenario dearer extends dear: need *= 0.5

    table towns
      | town       | lat    | lon     | fare |
      | Auckland   | -36.85 | 174.76  | 0    |
      | Wellington | -41.29 | 174.78  | 1    |
      | Suva       | -18.14 | 178.44  | 2    |
      | Apia       | -13.83 | -171.76 | 3    |
    table needs
      | town | 1   | 2   | 3   |
      | Suva | 100 | 100 | 100 |
      | Apia | 40  | 60  | 80  |
"""
