-- Every change to a job, each as one atomic step. `steps.py` joins the files of this folder into one script, and
-- defines the key prefixes P and RQ before it. ARGV[1] names the step; ARGV[2] is its JSON argument; any further
-- arguments are names and values of fields for the record.
--
--   P job:ID             hash    the record of a job, or of a batch
--   P instance:ID        hash    a job's instance
--   P pieces:ID          hash    its large arrays
--   P members:ID         zset    a batch's jobs, by their place in it
--   P events:ID          stream  state changes and improvements
--   P list:OWNER[:...]   zset    an owner's jobs by age: all, by state and by label
--   P key:OWNER:HASH     string  the job or batch of an Idempotency-Key
--   P waiting:QUEUE      set     the jobs that must have a ticket in that RQ queue
--   P line:QUEUE:OWNER   zset    those of one owner, by age
--   P turns              zset    the lines, by when each last had a job started
--   P reserved           zset    submissions that are being written, by when they are given up
--   P leases             zset    running jobs, by when their worker counts as lost
--   P deliveries         zset    webhooks, by when they are next due
--   P expiry             zset    ended jobs and batches, by when they are removed
--   P workers            zset    warm workers, by when they count as lost
--   P sweeps             hash    when the last sweep was
--   P totals             hash    stored bytes and the metrics
--
-- The record is the truth, and an RQ job is only a ticket that wakes a worker. A lost ticket is
-- issued again by `sweep`, and a second ticket finds the job taken, so no kind of pop can lose or
-- repeat a job. Each attempt holds a token, and a write with any other token is refused.

local QUEUES = {'tourflow', 'tourflow-short'}
local MAX_EVENTS = 1000

local call = redis.call
local clock = call('TIME')
local now = clock[1] + clock[2] / 1e6
local a = cjson.decode(ARGV[2])
local steps = {}

local function seconds(value) return string.format('%.6f', value) end
local function job(id) return P .. 'job:' .. id end
local function get(id, ...) return unpack(call('HMGET', job(id), ...)) end
local function tickets(queue) return RQ .. 'queue:' .. queue end
local function line(queue, owner) return P .. 'line:' .. queue .. ':' .. owner end
local function members(id) return call('ZRANGE', P .. 'members:' .. id, 0, -1) end
local function count(name, by) call('HINCRBYFLOAT', P .. 'totals', name, by or 1) end

local function announce(id, name, data)
  local number = call('HINCRBY', job(id), 'events', 1)
  call('XADD', P .. 'events:' .. id, 'MAXLEN', MAX_EVENTS, number .. '-0', 'name', name, 'data', data)
end

-- BUCKETS are the upper edges; the count goes to the first that holds the value.
local function observe(name, value)
  local edge = '+Inf'
  for _, each in ipairs(BUCKETS) do
    if value <= tonumber(each) then edge = each break end
  end
  count(name .. '|' .. edge)
  count(name .. '|sum', seconds(value))
end

local function join_line(id)
  local queue, owner, number = get(id, 'queue', 'owner', 'number')
  call('ZADD', line(queue, owner), number, id)
  call('ZADD', P .. 'turns', 'NX', 0, line(queue, owner))
end

local function leave_state(id)
  local state, queue, owner, batch = get(id, 'state', 'queue', 'owner', 'batch')
  if not state then return end
  call('ZREM', P .. 'list:' .. owner .. ':state:' .. state, id)
  if batch then call('HINCRBY', job(batch), state, -1) end
  if state == 'running' then
    call('ZREM', P .. 'leases', id)
    call('HDEL', job(id), 'token')
  elseif state == 'queued' then
    call('SREM', P .. 'waiting:' .. queue, id)
    call('ZREM', line(queue, owner), id)
    call('LREM', tickets(queue), 1, id)
  end
end

local function enter_state(id, state)
  leave_state(id)
  local owner, number, attempts, batch = get(id, 'owner', 'number', 'attempts', 'batch')
  call('HSET', job(id), 'state', state)
  call('ZADD', P .. 'list:' .. owner .. ':state:' .. state, number, id)
  if batch then call('HINCRBY', job(batch), state, 1) end
  announce(id, 'state', '{"state":"' .. state .. '","attempts":' .. attempts .. '}')
end

local function enqueue(id, push)
  local queue = get(id, 'queue')
  enter_state(id, 'queued')
  join_line(id)
  call('SADD', P .. 'waiting:' .. queue, id)
  call(push, tickets(queue), id)
end

-- What follows the end of a job or a batch. A batch's jobs expire with it, so that it is always whole.
local function finish(id)
  local keep, batch, webhook = get(id, 'keep', 'batch', 'webhook')
  call('HSET', job(id), 'finished', seconds(now))
  if webhook then call('ZADD', P .. 'deliveries', now, id) end
  if batch then return end
  local expires = seconds(now + keep)
  call('HSET', job(id), 'expires', expires)
  call('ZADD', P .. 'expiry', expires, id)
  for _, member in ipairs(members(id)) do call('HSET', job(member), 'expires', expires) end
end

local function finish_if_last(batch)
  if not batch then return end
  local queued, running, finished, cancel = get(batch, 'queued', 'running', 'finished', 'cancel')
  if finished or (queued or 0) + (running or 0) > 0 then return end
  local state = cancel and 'cancelled' or 'completed'
  call('HSET', job(batch), 'state', state)
  finish(batch)
  announce(batch, 'state', cjson.encode({state = state}))
end

local function conclude(id, state)
  local kind, method, status, spent, batch = get(id, 'type', 'method', 'status', 'spent', 'batch')
  if state == 'cancelled' then call('HSET', job(id), 'stop_reason', 'cancelled') end
  call('UNLINK', RQ .. 'job:' .. id)
  enter_state(id, state)
  finish(id)
  finish_if_last(batch)
  count('ended|' .. kind .. '|' .. method .. '|' .. state .. '|' .. (status or 'none'))
  if spent then observe('solve', tonumber(spent)) end
end

local function cancel(id)
  local kind, state = get(id, 'type', 'state')
  if state ~= 'queued' and state ~= 'running' then return end
  if kind ~= 'batch' and state == 'queued' then return conclude(id, 'cancelled') end
  call('HSET', job(id), 'cancel', 1)
  for _, member in ipairs(members(id)) do cancel(member) end
end

local function unlink(id)
  call('UNLINK', job(id), P .. 'instance:' .. id, P .. 'pieces:' .. id, P .. 'members:' .. id, P .. 'events:' .. id,
    RQ .. 'job:' .. id)
end

-- Returns how many records are gone.
local function forget(id)
  call('ZREM', P .. 'expiry', id)
  call('ZREM', P .. 'deliveries', id)
  local kind, owner, label, key, bytes, batch = get(id, 'type', 'owner', 'label_hash', 'key', 'bytes', 'batch')
  local gone = 1
  if not owner then return gone end
  if kind == 'batch' then
    for _, member in ipairs(members(id)) do
      call('HDEL', job(member), 'batch')
      gone = gone + forget(member)
    end
  else
    leave_state(id)
    call('ZREM', P .. 'list:' .. owner, id)
    if label then call('ZREM', P .. 'list:' .. owner .. ':label:' .. label, id) end
    if batch then call('ZREM', P .. 'members:' .. batch, id) end
    finish_if_last(batch)
  end
  if key then call('UNLINK', key) end
  count('stored_bytes', -bytes)
  unlink(id)
  return gone
end

function steps.cancel() cancel(a.id) end
function steps.delete() forget(a.id) end
function steps.mark() call('HSET', P .. 'sweeps', 'mark', seconds(now)) end  -- a write for WAIT to follow
