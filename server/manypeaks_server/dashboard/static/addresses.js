// The address of each page. All that names a page is in the fragment, so any of them works under a proxy's path.

function address(query) {
  return `#/?${new URLSearchParams(query)}`;
}

/** What the address of the page that is open says. */
export function addressed() {
  return new URLSearchParams(location.hash.replace(/^#\/?\??/, ""));
}

export const addresses = {
  studies: () => "#/",
  newStudy: () => address({ page: "new" }),
  study: (study, axes = {}) => address({ study, ...axes }),
  settings: (study) => address({ study, page: "settings" }),
  sheets: (study) => address({ study, page: "sheets" }),
  trials: (study, view = {}) => address({ study, page: "trials", ...view }),
  trial: (study, trial) => address({ study, page: "trial", trial }),
  /** An optimum is named by its trial, since its rank changes. */
  optimum: (study, trial) => address({ study, page: "optimum", trial }),
  compare: (study, trials) => address({ study, page: "compare", trials: trials.join(",") }),
};
