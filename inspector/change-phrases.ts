// Changes that a stored head cannot show. These phrases are read back, so captures depend on their wording.

/** The URL follows. */
export const SENT_TO = "sent to ";

export const REPLACED_BODY = { request: "replaced the request body", response: "replaced the response body" } as const;
