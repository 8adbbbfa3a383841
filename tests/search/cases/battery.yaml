# A battery that must end the day as full as it began. drto-milp proves the best profit, 2308.67.
version: 1
time: {unit: h, step: 1, horizon: 24}
signals: {p: {steps: [[0,140],[1,180],[2,150],[3,100],[4,80],[5,60],[6,30],[7,10],[8,-5],[9,-20],[10,5],[11,20],[12,60],[13,110],[14,200],[15,130],[16,70],[17,20],[18,-10],[20,15],[21,60],[22,120],[23,160]], until: 24}}
plant:
  states: {E: {initial: 5, min: 0, max: 10}}
  inputs:
    c: {initial: 0, min: 0, max: 2, idle: 0}
    d: {initial: 0, min: 0, max: 2, idle: 0}
  equations: {E: 0.9*c-d}
costs: {el: p*(c-d)}
rules: {exclusive: [[c, d]], finish: periodic}
