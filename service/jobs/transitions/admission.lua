-- A submission takes three moves: `reserve` checks the quotas, the caller writes the records and instances with a
-- short life and no owner, and `submit` makes them jobs. `withdraw` undoes whatever of that took place.

local RECORD_BYTES = 6000  -- a job's keys, indexes and events beside its fields

-- Each command of these steps, with the length of its shortest call.
local COMMANDS = {
  GET = 1, SET = 2, INCR = 1, PERSIST = 1, UNLINK = 1, HSET = 3, HMGET = 2, HDEL = 2, HSTRLEN = 2, HINCRBY = 3,
  HINCRBYFLOAT = 3, LPUSH = 2, RPUSH = 2, LREM = 3, LLEN = 1, LINDEX = 2, LRANGE = 3, SADD = 2, SREM = 2, SCARD = 1,
  SMEMBERS = 1, ZADD = 3, ZREM = 2, ZCARD = 1, ZSCORE = 2, ZRANGE = 3, ZREMRANGEBYSCORE = 3, XADD = 4,
}

-- Redis does not undo a script that fails half way, so the rights are checked before the first write.
local function require_rights()
  local missing, filler = {}, {0, 0, 0}
  for _, prefix in ipairs({P, RQ}) do
    if not redis.acl_check_cmd('SET', prefix .. 'any', 0) then table.insert(missing, '~' .. prefix .. '*') end
  end
  if #missing == 0 then
    for name, length in pairs(COMMANDS) do
      local allowed = redis.acl_check_cmd(name, P .. 'any', unpack(filler, 1, length - 1))
      if not allowed then table.insert(missing, '+' .. name:lower()) end
    end
  end
  if #missing > 0 then error({err = 'NOPERM the user lacks ' .. table.concat(missing, ' ') .. ';'}) end
end

steps.check_rights = require_rights

-- Writes nothing, but Redis refuses it whenever it would refuse a submission.
steps.probe = require_rights

local function reservation() return a.id .. ' ' .. a.bytes end

local function reserved_bytes()
  local bytes = 0
  call('ZREMRANGEBYSCORE', P .. 'reserved', '-inf', now)
  for _, each in ipairs(call('ZRANGE', P .. 'reserved', 0, -1)) do
    if each ~= reservation() then bytes = bytes + each:match(' (%d+)') end
  end
  return bytes
end

local function accepted(id) return {'accepted', id, call('HMGET', job(id), unpack(a.read))} end

-- The answer to a submission that makes nothing new, if this is one.
local function repeat_or_refusal()
  local earlier = a.key and call('GET', a.key)
  if earlier and tonumber(get(earlier, 'expires') or math.huge) <= now then forget(earlier) earlier = nil end
  if earlier and get(earlier, 'digest') ~= a.digest then return {'conflict'} end
  if earlier then
    call('HSET', job(earlier), 'repeated', 1)
    return accepted(earlier)
  end
  local queued = 0
  for _, queue in ipairs(QUEUES) do queued = queued + call('SCARD', P .. 'waiting:' .. queue) end
  if queued + a.count > a.max_queued then return {'queue_full'} end
  if call('ZCARD', P .. 'list:' .. a.owner .. ':state:queued') + a.count > a.max_own then return {'quota_used'} end
  local stored = call('HMGET', P .. 'totals', 'stored_bytes')[1] or 0
  if stored + reserved_bytes() + a.bytes > a.max_bytes then return {'storage_full'} end
end

function steps.reserve()
  require_rights()
  local answer = repeat_or_refusal()
  if not answer then call('ZADD', P .. 'reserved', now + a.life, reservation()) end
  return answer or {'reserved'}
end

local function discard()
  for _, id in ipairs(a.jobs) do unlink(id) end
  unlink(a.id)
  call('ZREM', P .. 'reserved', reservation())
end

local function make_lasting(id)
  for _, key in ipairs({job(id), P .. 'instance:' .. id, P .. 'pieces:' .. id}) do call('PERSIST', key) end
  call('HSET', job(id), 'owner', a.owner, 'created', seconds(now))
  count('stored_bytes', call('HINCRBY', job(id), 'bytes', RECORD_BYTES))
end

-- Workers use only a ticket's id: the function that it names is never called.
local function write_ticket(id)
  call('HSET', RQ .. 'job:' .. id, 'data', '["solve", null, [], {}]', 'origin', get(id, 'queue'), 'status', 'queued',
    'created_at', a.moment)
end

local function admit(id)
  make_lasting(id)
  local number, list = call('INCR', P .. 'last_number'), P .. 'list:' .. a.owner
  local kind, label = get(id, 'type', 'label_hash')
  call('HSET', job(id), 'number', number, 'attempts', 0)
  call('ZADD', list, number, id)
  if label then call('ZADD', list .. ':label:' .. label, number, id) end
  write_ticket(id)
  enqueue(id, 'RPUSH')
  count('accepted|' .. kind)
end

-- `id` is that of the batch, or else of the one job in `jobs`.
function steps.submit()
  if get(a.id, 'owner') then return accepted(a.id) end  -- the caller's connection broke, and it asks again
  local answer = repeat_or_refusal()
  if answer or not call('ZSCORE', P .. 'reserved', reservation()) then
    discard()
    return answer or redis.error_reply('ERR the submission was given up before it was whole')
  end
  call('ZREM', P .. 'reserved', reservation())
  for _, id in ipairs(a.jobs) do admit(id) end
  if get(a.id, 'type') == 'batch' then
    make_lasting(a.id)
    call('HSET', job(a.id), 'state', 'queued')
    for place, id in ipairs(a.jobs) do call('ZADD', P .. 'members:' .. a.id, place - 1, id) end
  end
  if a.key then
    call('SET', a.key, a.id)
    call('HSET', job(a.id), 'key', a.key, 'digest', a.digest)
  end
  return accepted(a.id)
end

-- Its caller was told of a failure. A repeat with its Idempotency-Key may since have been given the job.
function steps.withdraw()
  if get(a.id, 'repeated') then return end
  forget(a.id)
  discard()
end
