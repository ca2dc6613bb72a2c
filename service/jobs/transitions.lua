-- Every change to a job, each as one atomic step. ARGV[1] names the step; ARGV[2] is its JSON
-- argument; any further arguments are names and values of fields for the job's hash.
--
--   tourflow:job:ID             hash    the record
--   tourflow:instance:ID        hash    the instance
--   tourflow:events:ID          stream  state changes and improvements
--   tourflow:list:OWNER[:...]   zset    an owner's jobs by age: all, by state and by label
--   tourflow:key:OWNER:HASH     string  the job of an Idempotency-Key
--   tourflow:waiting:QUEUE      set     the jobs that must have a ticket in that RQ queue
--   tourflow:leases             zset    running jobs, by when their worker counts as lost
--   tourflow:expiry             zset    ended jobs, by when they are removed
--   tourflow:workers            zset    warm workers, by when they count as lost
--   tourflow:sweeps             hash    when the last sweep was
--   tourflow:totals             hash    stored bytes and the metrics
--
-- The record is the truth, and an RQ job is only a ticket that wakes a worker. A lost ticket is
-- issued again by `sweep`, and a second ticket finds the job taken, so no kind of pop can lose or
-- repeat a job. Each attempt holds a token, and a write with any other token is refused.

local P = 'tourflow:'
local QUEUES = {'tourflow', 'tourflow-short'}
local MAX_EVENTS = 1000
local BATCH = 500
local OUTAGE_SECONDS = 3
local RECORD_BYTES = 6000  -- a job's keys, indexes and events beside its fields
local SIZED = {'result', 'solution', 'trace'}

local call = redis.call
local clock = call('TIME')
local now = clock[1] + clock[2] / 1e6
local a = cjson.decode(ARGV[2])

local function seconds(value) return string.format('%.6f', value) end
local function job(id) return P .. 'job:' .. id end
local function get(id, field) return call('HGET', job(id), field) end
local function list(id) return P .. 'list:' .. get(id, 'owner') end
local function count(name, by) call('HINCRBYFLOAT', P .. 'totals', name, by or 1) end

local function charge(id, bytes)
  call('HINCRBY', job(id), 'bytes', string.format('%d', bytes))
  count('stored_bytes', bytes)
end

local function result_bytes(id)
  local bytes = 0
  for _, field in ipairs(SIZED) do bytes = bytes + call('HSTRLEN', job(id), field) end
  return bytes
end

local function write_fields(id)
  if #ARGV == 2 then return end
  local before = result_bytes(id)
  call('HSET', job(id), unpack(ARGV, 3))
  charge(id, result_bytes(id) - before)
end

local function announce(id, name, data)
  local number = call('HINCRBY', job(id), 'events', 1)
  call('XADD', P .. 'events:' .. id, 'MAXLEN', MAX_EVENTS, number .. '-0', 'name', name, 'data', data)
end

-- `buckets` are the upper edges; the count goes to the first that holds the value.
local function observe(name, value)
  local edge = '+Inf'
  for _, each in ipairs(a.buckets) do
    if value <= tonumber(each) then edge = each break end
  end
  count(name .. '|' .. edge)
  count(name .. '|sum', seconds(value))
end

local function leave_state(id)
  local state, queue = get(id, 'state'), get(id, 'queue')
  if not state then return end
  call('ZREM', list(id) .. ':state:' .. state, id)
  call('ZREM', P .. 'leases', id)
  call('HDEL', job(id), 'token')
  if state == 'queued' then
    call('SREM', P .. 'waiting:' .. queue, id)
    call('LREM', 'rq:queue:' .. queue, 0, id)
    call('LREM', 'rq:queue:' .. queue .. ':intermediate', 0, id)
  end
end

local function enter_state(id, state)
  leave_state(id)
  call('HSET', job(id), 'state', state)
  call('ZADD', list(id) .. ':state:' .. state, get(id, 'number'), id)
  announce(id, 'state', cjson.encode({state = state, attempts = tonumber(get(id, 'attempts'))}))
end

local function enqueue(id, push)
  enter_state(id, 'queued')
  call('SADD', P .. 'waiting:' .. get(id, 'queue'), id)
  call(push, 'rq:queue:' .. get(id, 'queue'), id)
end

local function conclude(id, state)
  local expires = seconds(now + get(id, 'keep'))
  call('HSET', job(id), 'finished', seconds(now), 'expires', expires)
  if state == 'cancelled' then call('HSET', job(id), 'stop_reason', 'cancelled') end
  call('ZADD', P .. 'expiry', expires, id)
  call('DEL', 'rq:job:' .. id)
  enter_state(id, state)
  count('ended|' .. get(id, 'type') .. '|' .. get(id, 'method') .. '|' .. state .. '|' .. (get(id, 'status') or 'none'))
  if get(id, 'spent') then observe('solve', tonumber(get(id, 'spent'))) end
end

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

local function forget(id)
  call('ZREM', P .. 'expiry', id)
  if not get(id, 'state') then return end
  leave_state(id)
  call('ZREM', list(id), id)
  if get(id, 'label_hash') then call('ZREM', list(id) .. ':label:' .. get(id, 'label_hash'), id) end
  if get(id, 'key') then call('DEL', get(id, 'key')) end
  count('stored_bytes', -get(id, 'bytes'))
  call('UNLINK', job(id), P .. 'instance:' .. id, P .. 'events:' .. id, 'rq:job:' .. id)
end

local function holds_token() return get(a.id, 'token') == a.token end
local function expired(id) return tonumber(get(id, 'expires') or math.huge) <= now end

local steps = {}

local function read(id) return call('HMGET', job(id), unpack(a.read)) end

-- Why no new job is made, if there is a reason.
local function refusal()
  local earlier = a.key and call('GET', a.key)
  if earlier and expired(earlier) then forget(earlier) earlier = nil end
  if earlier and get(earlier, 'digest') ~= a.digest then return {'conflict'} end
  if earlier then return {'accepted', earlier, read(earlier)} end
  local queued = 0
  for _, queue in ipairs(QUEUES) do queued = queued + call('SCARD', P .. 'waiting:' .. queue) end
  if queued >= a.max_queued then return {'queue_full'} end
  if call('ZCARD', P .. 'list:' .. a.owner .. ':state:queued') >= a.max_own then return {'quota_used'} end
  if (call('HGET', P .. 'totals', 'stored_bytes') or 0) + a.bytes > a.max_bytes then return {'storage_full'} end
end

-- The instance is already written, with a short life that this step makes permanent.
function steps.submit()
  local id, instance = a.id, P .. 'instance:' .. a.id
  if get(id, 'state') then  -- the caller's connection broke, and it has sent everything again
    call('PERSIST', instance)
    return {'accepted', id, read(id)}
  end
  local refused = refusal()
  if refused then
    call('UNLINK', instance)
    return refused
  end
  if call('PERSIST', instance) == 0 then return redis.error_reply('ERR the instance was not stored') end
  local number = call('INCR', P .. 'last_number')
  call('HSET', job(id), 'owner', a.owner, 'number', number, 'created', seconds(now), 'attempts', 0)
  write_fields(id)
  charge(id, a.bytes + RECORD_BYTES)
  call('ZADD', list(id), number, id)
  if get(id, 'label_hash') then call('ZADD', list(id) .. ':label:' .. get(id, 'label_hash'), number, id) end
  if a.key then
    call('SET', a.key, id)
    call('HSET', job(id), 'key', a.key, 'digest', a.digest)
  end
  for field, value in pairs(a.ticket) do call('HSET', 'rq:job:' .. id, field, value) end
  enqueue(id, 'RPUSH')
  count('accepted|' .. get(id, 'type'))
  return {'accepted', id, read(id)}
end

function steps.claim()
  if holds_token() then return read(a.id) end
  if get(a.id, 'state') ~= 'queued' then return false end
  if call('HINCRBY', job(a.id), 'attempts', 1) == 1 then
    call('HSET', job(a.id), 'first_started', seconds(now))
    observe('wait', now - get(a.id, 'created'))
  end
  enter_state(a.id, 'running')
  call('HSET', job(a.id), 'token', a.token)
  call('ZADD', P .. 'leases', now + a.lease, a.id)
  return read(a.id)
end

function steps.renew()
  if not holds_token() then return 'lost' end
  if a.lease then call('ZADD', P .. 'leases', now + a.lease, a.id) end
  return get(a.id, 'cancel') and 'cancel' or 'go'
end

function steps.report()
  if not holds_token() then return 0 end
  write_fields(a.id)
  if a.improved then announce(a.id, 'improvement', get(a.id, 'progress')) end
  if a.state == 'queued' then
    give_back(a.id, a.crash)
  elseif a.state ~= 'running' then
    conclude(a.id, a.state)
  end
  return 1
end

function steps.cancel()
  local state = get(a.id, 'state')
  if state == 'queued' then conclude(a.id, 'cancelled') end
  if state == 'running' then call('HSET', job(a.id), 'cancel', 1) end
end

function steps.delete() forget(a.id) end

local function reissue_tickets(queue)
  local tickets = 'rq:queue:' .. queue
  call('DEL', tickets .. ':intermediate')
  if call('LLEN', tickets) == call('SCARD', P .. 'waiting:' .. queue) then return end
  local held = {}
  for _, id in ipairs(call('LRANGE', tickets, 0, -1)) do held[id] = true end
  for _, id in ipairs(call('SMEMBERS', P .. 'waiting:' .. queue)) do
    if not held[id] then call('LPUSH', tickets, id) end
  end
end

-- A pause in the sweeps means that Redis was away, and no worker could renew its lease. The living
-- get a moment to do so before their jobs are taken from them.
local function lapsed_leases()
  local sweeps = P .. 'sweeps'
  if now - (call('HGET', sweeps, 'last') or 0) > OUTAGE_SECONDS then
    call('HSET', sweeps, 'resume', seconds(now + OUTAGE_SECONDS))
  end
  call('HSET', sweeps, 'last', seconds(now))
  if now < tonumber(call('HGET', sweeps, 'resume')) then return {} end
  return call('ZRANGEBYSCORE', P .. 'leases', '-inf', now, 'LIMIT', 0, BATCH)
end

-- Every worker calls this about once a second, busy or not. Returns the jobs of lost workers.
function steps.sweep()
  call('ZADD', P .. 'workers', now + a.lease, a.worker)
  call('ZREMRANGEBYSCORE', P .. 'workers', '-inf', now)
  local lost = lapsed_leases()
  for _, id in ipairs(lost) do
    if get(id, 'state') then give_back(id, 'its worker stopped answering') else call('ZREM', P .. 'leases', id) end
  end
  for _, queue in ipairs(QUEUES) do reissue_tickets(queue) end
  for _, id in ipairs(call('ZRANGEBYSCORE', P .. 'expiry', '-inf', now, 'LIMIT', 0, BATCH)) do forget(id) end
  return lost
end

return steps[ARGV[1]]()
