openapi: 3.1.0
info:
  title: PingPong v1, as Signpost speaks it
  version: "1"
  description: The paths are below a profile's PingPong service endpoint. pingpong.md has the signatures.
security:
  - signature: []
paths:
  /v1/messages:
    post:
      summary: Send a ping
      parameters: [$ref: "#/components/parameters/IdempotencyKey"]
      requestBody:
        required: true
        content: { application/json: { schema: { $ref: "#/components/schemas/NewMessage" } } }
      responses:
        "201": { $ref: "#/components/responses/Accepted" }
        default: { $ref: "#/components/responses/Error" }
    get:
      summary: List pings in both directions, newest first
      security: &reading [{ signature: [] }, { bearer: [] }, { query: [] }]
      parameters: [{ name: before, in: query, schema: { type: integer } }]
      responses:
        "200":
          description: A page
          content:
            application/json:
              schema:
                type: object
                required: [messages, next, lastEventId]
                properties:
                  messages: { type: array, items: { $ref: "#/components/schemas/Message" } }
                  next: { type: [integer, "null"] }
                  lastEventId: { type: integer }
        default: { $ref: "#/components/responses/Error" }
  /v1/messages/{id}:
    parameters: [$ref: "#/components/parameters/Id"]
    get:
      summary: Read one ping
      security: *reading
      responses:
        "200":
          description: The ping
          content: { application/json: { schema: { $ref: "#/components/schemas/Message" } } }
        default: { $ref: "#/components/responses/Error" }
  /v1/messages/{id}/supplement:
    parameters: [$ref: "#/components/parameters/Id"]
    post:
      summary: Add to a ping that has no response
      parameters: [$ref: "#/components/parameters/IdempotencyKey"]
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [content]
              properties: { content: { type: string }, timestamp: { $ref: "#/components/schemas/Time" } }
      responses:
        "200": { $ref: "#/components/responses/Accepted" }
        "202": { $ref: "#/components/responses/Accepted" }
        default: { $ref: "#/components/responses/Error" }
  /v1/messages/{id}/respond:
    parameters: [$ref: "#/components/parameters/Id"]
    post:
      summary: Answer a ping
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [responseId, content]
              properties:
                responseId: { $ref: "#/components/schemas/Id" }
                content: { type: string }
                timestamp: { $ref: "#/components/schemas/Time" }
      responses: &accepted
        "200": { $ref: "#/components/responses/Accepted" }
        default: { $ref: "#/components/responses/Error" }
  /v1/messages/{id}/cancel:
    parameters: [$ref: "#/components/parameters/Id"]
    post: { summary: Take a ping back, responses: *accepted }
  /v1/messages/{id}/read:
    parameters: [$ref: "#/components/parameters/Id"]
    post: { summary: Send a read receipt, responses: *accepted }
  /v1/sessions:
    post:
      summary: Get a token for reading
      responses:
        "201":
          description: The token, and for how many seconds it is good
          content:
            application/json:
              schema:
                type: object
                required: [token, expiresIn]
                properties: { token: { type: string }, expiresIn: { type: integer } }
        default: { $ref: "#/components/responses/Error" }
  /v1/events:
    get:
      summary: Follow all that happens
      security: *reading
      parameters:
        - { name: Last-Event-ID, in: header, schema: { type: integer } }
        - { name: after, in: query, schema: { type: integer } }
      responses:
        "200":
          description: Server-Sent Events
          content: { text/event-stream: { schema: { type: string } } }
        default: { $ref: "#/components/responses/Error" }
  /v1/inbound:
    post:
      summary: Deliver an event from another server
      security: []
      parameters: [{ name: Digest, in: header, required: true, schema: { type: string } }]
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [envelope]
              properties: { envelope: { $ref: "#/components/schemas/Envelope" } }
      responses:
        "200":
          description: It is stored, or was already
          content:
            application/json:
              schema:
                allOf: [$ref: "#/components/schemas/Receipt"]
                required: [messageId, state]
                properties:
                  messageId: { $ref: "#/components/schemas/Id" }
                  state: { $ref: "#/components/schemas/State" }
        default: { $ref: "#/components/responses/Error" }
components:
  securitySchemes:
    signature:
      type: apiKey
      in: header
      name: Signature
      description: With the headers Date, Digest and X-PingPong-Nonce
    bearer: { type: http, scheme: bearer }
    query: { type: apiKey, in: query, name: access_token }
  parameters:
    Id: { name: id, in: path, required: true, schema: { $ref: "#/components/schemas/Id" } }
    IdempotencyKey: { name: Idempotency-Key, in: header, schema: { type: string } }
  responses:
    Accepted:
      description: It is stored, and delivered or on its way
      content:
        application/json:
          schema:
            type: object
            additionalProperties: false
            required: [messageId, status, state, delivery]
            properties:
              messageId: { $ref: "#/components/schemas/Id" }
              status: { const: accepted }
              state: { $ref: "#/components/schemas/State" }
              delivery: { enum: [delivered, queued, failed] }
              failure: { $ref: "#/components/schemas/Error" }
    Error:
      description: A refusal
      content: { application/json: { schema: { $ref: "#/components/schemas/Error" } } }
  schemas:
    Id: { type: string, pattern: "^[A-Za-z0-9][A-Za-z0-9_.:-]{0,127}$" }
    Time: { type: string, format: date-time }
    State: { enum: [pending, supplemented, responded, expired, cancelled] }
    Attestation: { enum: [author, server] }
    Error:
      type: object
      additionalProperties: false
      required: [error, code, message]
      properties: { error: { type: string }, code: { type: integer }, message: { type: string }, detail: {} }
    NewMessage:
      type: object
      required: [messageId, from, to, createdAt, deadline, content]
      properties:
        messageId: { $ref: "#/components/schemas/Id" }
        threadId: { $ref: "#/components/schemas/Id" }
        from: { type: string }
        to: { type: string }
        mode: { const: relay }
        createdAt: { $ref: "#/components/schemas/Time" }
        deadline: { $ref: "#/components/schemas/Time" }
        content: { type: string }
        attachments: { type: array }
        metadata: { type: object }
    Message:
      allOf: [$ref: "#/components/schemas/NewMessage"]
      unevaluatedProperties: false
      required: [threadId, direction, state, attestedBy, supplements, receipts, revision, updatedAt, trail]
      properties:
        direction: { enum: [sent, received] }
        state: { $ref: "#/components/schemas/State" }
        attestedBy: { $ref: "#/components/schemas/Attestation" }
        supplements: { type: array, items: { $ref: "#/components/schemas/Said" } }
        response: { $ref: "#/components/schemas/Said" }
        receipts: { type: array, items: { $ref: "#/components/schemas/Receipt" } }
        failure: { $ref: "#/components/schemas/Error" }
        revision: { type: integer, description: Rises with every change }
        updatedAt: { $ref: "#/components/schemas/Time" }
        trail:
          description: Every event that counted. Those that this side sent have no hops
          type: array
          items: { $ref: "#/components/schemas/Envelope" }
    Said:
      type: object
      additionalProperties: false
      required: [id, content, timestamp, attestedBy]
      properties:
        id: { $ref: "#/components/schemas/Id" }
        content: { type: string }
        timestamp: { $ref: "#/components/schemas/Time" }
        attestedBy: { $ref: "#/components/schemas/Attestation" }
        refused: { $ref: "#/components/schemas/Error" }
    Receipt:
      type: object
      required: [status, timestamp, by]
      properties:
        status: { enum: [delivered, presented, read] }
        timestamp: { $ref: "#/components/schemas/Time" }
        by: { type: string }
    Envelope:
      type: object
      required: [original, originServer, returnPath, signatures]
      properties:
        type: { enum: [ping, supplement, response, status, cancel], default: ping }
        eventId: { $ref: "#/components/schemas/Id" }
        original:
          type: object
          required: [messageId, from, to]
          properties:
            proof:
              type: object
              required: [method, target, date, digest, nonce, keyId, signature, body]
              additionalProperties: { type: string }
        originServer: { type: string }
        returnPath: { type: array, maxItems: 4, items: { type: string } }
        signatures:
          type: array
          items:
            type: object
            required: [keyId, signature, timestamp]
            additionalProperties: { type: string }
