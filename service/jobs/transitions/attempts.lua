-- The steps of workers.

local SWEPT = 500  -- records at a time
local OUTAGE_SECONDS = 3

local function holds_token(id) return get(id, 'token') == a.token end

-- An attempt is over without ending the job. `crash` says how it died, unless it was drained.
local function give_back(id, crash)
  if crash then count('crashes') end
  local crashes = call('HINCRBY', job(id), 'crashes', crash and 1 or 0)
  if get(id, 'cancel') then
    conclude(id, 'cancelled')
  elseif crashes >= tonumber(get(id, 'max_attempts')) then
    local detail = 'The job was given up after ' .. crashes .. ' attempts crashed. In the last, ' .. crash .. '.'
    call('HSET', job(id), 'error', cjson.encode({title = 'Too many crashes', detail = detail}))
    conclude(id, 'failed')
  else
    enqueue(id, 'LPUSH')
  end
end

local function first_in(name)
  while true do
    local id = call('ZRANGE', name, 0, 0)[1]
    if not id or get(id, 'state') == 'queued' then return id end
    call('ZREM', name, id)  -- an API that knows no lines has cancelled it
  end
end

-- The oldest job of the line that has waited longest for a turn.
local function next_in_turn()
  local takes = {}
  for _, queue in ipairs(a.queues) do
    takes[queue] = true
    local oldest = call('LINDEX', tickets(queue), 0)  -- in no line yet, if it has format 1
    if oldest and get(oldest, 'state') == 'queued' then join_line(oldest) end
  end
  for _, name in ipairs(call('ZRANGE', P .. 'turns', 0, -1)) do
    local id = first_in(name)
    if not id then
      call('ZREM', P .. 'turns', name)
    elseif takes[get(id, 'queue')] then
      call('ZADD', P .. 'turns', seconds(now), name)
      return id
    end
  end
end

local function claimed(id) return {id, get(id, 'options', 'spent', 'bytes')} end

-- The ticket that woke the worker goes back, for the turn may be another job's.
function steps.claim()
  for _, id in ipairs(call('ZRANGE', P .. 'leases', 0, -1)) do
    if holds_token(id) then return claimed(id) end  -- the caller's connection broke, and it asks again
  end
  if a.ticket and get(a.ticket, 'state') == 'queued' then call('LPUSH', tickets(get(a.ticket, 'queue')), a.ticket) end
  local id = next_in_turn()
  if not id then return false end
  local created, batch = get(id, 'created', 'batch')
  if call('HINCRBY', job(id), 'attempts', 1) == 1 then
    call('HSET', job(id), 'first_started', seconds(now))
    observe('wait', now - created)
  end
  if batch and get(batch, 'state') == 'queued' then
    call('HSET', job(batch), 'state', 'running', 'first_started', seconds(now))
  end
  enter_state(id, 'running')
  call('HSET', job(id), 'token', a.token)
  call('ZADD', P .. 'leases', now + a.lease, id)
  return claimed(id)
end

function steps.renew()
  if not holds_token(a.id) then return 'lost' end
  if a.lease then call('ZADD', P .. 'leases', now + a.lease, a.id) end
  return get(a.id, 'cancel') and 'cancel' or 'go'
end

local function result_bytes(id)
  local bytes = 0
  for _, field in ipairs({'result', 'solution', 'alternatives', 'trace'}) do
    bytes = bytes + call('HSTRLEN', job(id), field)
  end
  return bytes
end

local function write_fields(id)
  local before = result_bytes(id)
  call('HSET', job(id), unpack(ARGV, 3))
  local added = string.format('%d', result_bytes(id) - before)
  call('HINCRBY', job(id), 'bytes', added)
  count('stored_bytes', added)
end

function steps.report()
  if not holds_token(a.id) then return 0 end
  if #ARGV > 2 then write_fields(a.id) end
  if a.improved then announce(a.id, 'improvement', get(a.id, 'progress')) end
  if a.state == 'queued' then
    give_back(a.id, a.crash)
  elseif a.state ~= 'running' then
    conclude(a.id, a.state)
  end
  return 1
end

local function reissue_tickets(queue)
  if call('LLEN', tickets(queue)) == call('SCARD', P .. 'waiting:' .. queue) then return end
  local held = {}
  for _, id in ipairs(call('LRANGE', tickets(queue), 0, -1)) do held[id] = true end
  for _, id in ipairs(call('SMEMBERS', P .. 'waiting:' .. queue)) do
    if not held[id] then call('LPUSH', tickets(queue), id) end
  end
end

local function due(name, most) return call('ZRANGE', P .. name, '-inf', now, 'BYSCORE', 'LIMIT', 0, most) end

-- A pause in the sweeps means that Redis was away, and no worker could renew its lease. The living
-- get a moment to do so before their jobs are taken from them.
local function lapsed_leases()
  local sweeps = P .. 'sweeps'
  local last, resume = unpack(call('HMGET', sweeps, 'last', 'resume'))
  if now - (last or 0) > OUTAGE_SECONDS then resume = seconds(now + OUTAGE_SECONDS) end
  call('HSET', sweeps, 'last', seconds(now), 'resume', resume)
  return now < tonumber(resume) and {} or due('leases', SWEPT)
end

-- Every worker calls this about once a second, busy or not. Returns the jobs of lost workers.
function steps.sweep()
  if a.worker ~= '' then call('ZADD', P .. 'workers', now + a.lease, a.worker) end
  call('ZREMRANGEBYSCORE', P .. 'workers', '-inf', now)
  local lost, gone = lapsed_leases(), 0
  for _, id in ipairs(lost) do
    if get(id, 'state') then give_back(id, 'its worker stopped answering') else call('ZREM', P .. 'leases', id) end
  end
  for _, queue in ipairs(QUEUES) do
    call('SADD', RQ .. 'queues', tickets(queue))  -- for `rq info`
    reissue_tickets(queue)
  end
  for _, id in ipairs(due('expiry', SWEPT)) do
    if gone < SWEPT then gone = gone + forget(id) end
  end
  return lost
end
