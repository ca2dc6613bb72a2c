-- The steps of those who send webhooks.

-- A delivery that is taken comes due again after `lease`, in case its sender dies.
function steps.take_deliveries()
  local taken = {}
  for _, id in ipairs(due('deliveries', a.most)) do
    call('ZADD', P .. 'deliveries', now + a.lease, id)
    table.insert(taken, {id, get(id, 'owner')})
  end
  return taken
end

-- Without a `pause`, there is no further attempt.
function steps.report_delivery()
  if not call('ZSCORE', P .. 'deliveries', a.id) then return end
  call('HSET', job(a.id), 'delivery', a.delivery)
  if a.pause then call('ZADD', P .. 'deliveries', now + a.pause, a.id) else call('ZREM', P .. 'deliveries', a.id) end
end
