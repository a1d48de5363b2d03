// A page opened from disk may not fetch its neighbours, so its search results carry no excerpts.
if (location.protocol === "file:") DOCUMENTATION_OPTIONS.SHOW_SEARCH_SUMMARY = false;
