export const T = {
  gate: 2, surprise: 16,
  outlierRate: 0.01, jumpRate: 0.002, turnRate: 0.002, burstRate: 0.2,
  priorWeight: 100, memory: 1000, rateFloor: 0.0001, outlierFloor: 0.001,
  freeOutlier: 0.03, freeJump: 0.02, freeTurn: 0.005,
  leastSize: 4, leastJump: 3, sizeGain: 0.15, jumpGain: 0.3,
  outlierR: 1, jumpP: 1, turnLevel: 0.5, turnRateP: 0.3, surgeLevel: 0.1, surgeRate: 0.03, surgeFade: 0.8, surgeKeep: 0.005,
  burstEnd: 1.5, promote: 12, burstScale: 0.7, company: 0.3,
  reserve: 0.5, reserveJump: 0.08, reserveTurn: 0.06, winAgreed: 0.03, winLate: 1, winSided: 3, winTrusted: 2, winBack: 0.001, winRetreat: 0.001, longGlitch: 2.5, scatterAgreed: 3, winAlong: 1, along: 0.7, doubt: 2, distrust: 4, spikySided: 2.5, sidedMore: 1, freeze: 8,
  agreeSd: 5, agreeShare: 0.03, like: 4, likeDown: 6, large: 10, trust: 2, caseLife: 1000, spiky: 0.004, back: 0.25, excursion: 8,
  etaR: 0.01, etaQ: 0.01, etaEarly: 1, etaAge: 10, etaM: 0.08, etaMR: 0.02, momentum: 0.25, clip: 9,
  energy: 0.25, calm: 0.15, calmGain: 0.3,
  moveR: 0.02, moveQ: 0.08, moveS: 0.12, moveEarly: 100, tail: 3,
  leastQ: 1e-5, leastS: 1e-9, leastR: 0.005,
  initR: 1, initQ: 0.03, initS: 0.001, initA: 0.01, initQSpread: 2, initSSpread: 2.5,
  temper: 0, qFloor: 1, iFloor: 1, iRun: 8, hiddenTrend: 0.1, hidden: 10, spread: 2.5
};
