// At an old address: goes on with the fragment, which the page's own `refresh` would drop.

if (location.hash) location.replace(document.links[0]?.href + location.hash);

export {};
