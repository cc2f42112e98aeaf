// Each kind of study: its name, the question that it answers, and the settings that the page offers to change.
import { say } from "./words.js";

const BUDGET = { path: "economics.budget", label: "Budget", unit: "{currency}" };
const YEARLY_BUDGET = { path: "economics.yearly_budget", label: "Yearly budget", unit: "{currency} a year", byYear: true };
const ENERGY_PRICE = { path: "economics.ens_cost_per_mwh", label: "Price of energy not supplied", unit: "{currency}/MWh", yieldsToLoads: true };
const LOST_LOAD = { path: "value_of_lost_load_per_mwh", label: "Value of energy not supplied", unit: "{currency}/MWh", yieldsToLoads: true };
const INTEREST = { path: "economics.interest_rate", label: "Interest rate", unit: "% a year", isPercent: true };
const GROWTH = { path: "load_growth_per_year", label: "Load growth", unit: "% a year", isPercent: true };
const HORIZON = { path: "horizon_years", label: "Horizon", unit: "years" };
const SWITCHING = { path: "switching_hours", label: "Switching time, for devices without their own", unit: "h" };
const PEAK = { path: "peak_mw", label: "Peak load", unit: "MW" };
// Where the study has it, it prevails over the price in `economics`.
const PRICES = [{ ...LOST_LOAD, onlyIfSet: true }, ENERGY_PRICE];
const OWN_PRICE = { ...ENERGY_PRICE, yieldsToLoads: false };

export const KINDS = {
  investment_plan: {
    name: "Investment plan",
    question: "With one budget for all assets: what to do, when, and what is it worth?",
    settings: [YEARLY_BUDGET, ...PRICES, INTEREST, GROWTH, HORIZON],
  },
  asset_health: {
    name: "Asset health",
    question: "What do oil tests and inspections say of each asset's health and risk?",
    settings: [...PRICES, INTEREST, HORIZON],
  },
  replacement_ranking: {
    name: "Replacement ranking",
    question: "Which ageing assets matter most, and how many should go now?",
    settings: [BUDGET, ...PRICES, INTEREST, HORIZON, { path: "economics.deferral_years", label: "Delay of a replacement not made now", unit: "years" }],
  },
  network_adequacy: {
    name: "Network adequacy",
    question: "How much load does the network fail to supply, and where?",
    settings: [LOST_LOAD],
  },
  outage_trends: {
    name: "Outage trends",
    question: "Which groups of components are deteriorating, by the outage log?",
    settings: [
      { path: "significance", label: "Significance level of the trend test", unit: "%", isPercent: true },
      { path: "momentary_minutes", label: "Longest momentary interruption", unit: "min" },
    ],
  },
  replacement_plan: {
    name: "Replacement plan",
    question: "What to replace in which year, for each budget?",
    settings: [
      YEARLY_BUDGET,
      { path: "economics.max_annual_cost", label: "Limit on the equivalent annual cost", unit: "{currency} a year" },
      { path: "economics.ens_target_mwh", label: "Limit on energy not supplied over the horizon", unit: "MWh" },
      OWN_PRICE,
      INTEREST,
      HORIZON,
    ],
  },
  feeder_reliability: {
    name: "Feeder reliability",
    question: "How often and how long are customers interrupted, against the limits?",
    settings: [LOST_LOAD, SWITCHING],
  },
  tie_appraisal: {
    name: "Appraisal of ties and switches",
    question: "Which tie line, switch or recloser pays?",
    settings: [BUDGET, ...PRICES, INTEREST, { path: "economics.years", label: "Period of benefit", unit: "years" }],
  },
  transformer_thermal: {
    name: "Transformer heating",
    question: "How hot does a transformer run, and how fast does it age?",
    settings: [
      { path: "ambient_c", label: "Ambient temperature, for rows without their own", unit: "°C" },
      { path: "limits.hot_spot_c", label: "Hot-spot limit", unit: "°C" },
      { path: "limits.top_oil_c", label: "Top-oil limit", unit: "°C" },
    ],
  },
  transformer_life: {
    name: "Transformer life and replacement year",
    question: "How much life do outages cost, and when is replacing cheapest?",
    settings: [OWN_PRICE, { path: "economics.loss_cost_per_mwh", label: "Price of losses", unit: "{currency}/MWh" }, INTEREST, GROWTH, HORIZON],
  },
  generation_adequacy: {
    name: "Generation adequacy",
    question: "Can the generating units, renewables and storage meet the load?",
    settings: [PEAK, { path: "lole_target_hours", label: "LOLE target", unit: "hours a year" }],
  },
  maintenance_strategies: {
    name: "Maintenance strategies",
    question: "Which maintenance plan serves ageing units best?",
    settings: [{ path: "economics.energy_price_per_mwh", label: "Sale price of energy", unit: "{currency}/MWh" }, OWN_PRICE, INTEREST, PEAK, GROWTH],
  },
  life_fit: {
    name: "Life of a fleet",
    question: "How long does this fleet live?",
    settings: [{ path: "observed_year", label: "End of the records", unit: "year", isYear: true }],
  },
};

export const kindName = (kind) => say(KINDS[kind]?.name ?? kind);
export const studyName = (study) => study.name || `${kindName(study.kind)} ${study.id.slice(0, 8)}`;
