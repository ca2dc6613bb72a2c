-- Taking in a job or a batch from a backup. The caller has written its keys with a short life, and with `suffix` after
-- each id. This gives them their own names, and enters them in the indexes.

local function take_keys(id)
  for _, kind in ipairs({'job:', 'instance:', 'pieces:', 'events:'}) do
    local staged = P .. kind .. id .. a.suffix
    if call('PERSIST', staged) == 1 then call('RENAME', staged, P .. kind .. id) end
  end
  local owner, bytes, key = get(id, 'owner', 'bytes', 'key')
  count('stored_bytes', bytes)
  if key then  -- its Idempotency-Key, which may have had another prefix, or have been used again since
    key = P .. 'key:' .. owner .. ':' .. key:match('%x+$')
    if call('SET', key, id, 'NX') then call('HSET', job(id), 'key', key) else call('HDEL', job(id), 'key') end
  end
  local finished, webhook, delivery = get(id, 'finished', 'webhook', 'delivery')
  if finished and webhook and (not delivery or cjson.decode(delivery).state == 'pending') then
    call('ZADD', P .. 'deliveries', now, id)
  end
end

-- A job keeps its place in its owner's list, unless another has that place.
local function enter_lists(id)
  local owner, number, label = get(id, 'owner', 'number', 'label_hash')
  local list = P .. 'list:' .. owner
  if #call('ZRANGE', list, number, number, 'BYSCORE') > 0 then
    number = call('INCR', P .. 'last_number')
    call('HSET', job(id), 'number', number)
  elseif tonumber(number) > tonumber(call('GET', P .. 'last_number') or 0) then
    call('SET', P .. 'last_number', number)
  end
  call('ZADD', list, number, id)
  if label then call('ZADD', list .. ':label:' .. label, number, id) end
end

local function resume(id)
  local state, owner, number, batch = get(id, 'state', 'owner', 'number', 'batch')
  if state == 'queued' or state == 'running' then
    call('HDEL', job(id), 'state', 'token')
    write_ticket(id)
    enqueue(id, 'RPUSH')
  else
    call('ZADD', P .. 'list:' .. owner .. ':state:' .. state, number, id)
    if batch then call('HINCRBY', job(batch), state, 1) end
  end
end

-- `id` is that of the batch, or else of the one job in `jobs`. A batch's jobs were read one by one, after it.
function steps.restore()
  if get(a.id, 'owner') then return 0 end
  local is_batch = a.id ~= a.jobs[1]
  if is_batch then
    take_keys(a.id)
    call('HDEL', job(a.id), 'queued', 'running', 'completed', 'failed', 'cancelled')
  end
  for place, id in ipairs(a.jobs) do
    take_keys(id)
    enter_lists(id)
    resume(id)
    if is_batch then call('ZADD', P .. 'members:' .. a.id, place - 1, id) end
  end
  local expires, keep = get(a.id, 'expires', 'keep')
  if expires then
    if tonumber(expires) <= now then expires = seconds(now + keep) end
    call('ZADD', P .. 'expiry', expires, a.id)
    call('HSET', job(a.id), 'expires', expires)
    for _, id in ipairs(a.jobs) do call('HSET', job(id), 'expires', expires) end
  end
  for _, id in ipairs(a.jobs) do
    if get(id, 'cancel') then cancel(id) end
  end
  if is_batch then finish_if_last(a.id) end
  return 1
end
