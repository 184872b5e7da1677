-- One line, three caches, its home and memory, in the Murphi language. write_model.c adds the
-- states, events and tables at the marks, from src/memory/coherence. What is written here is the
-- meaning of each step and the choice of an event for each message, as in agent.c and directory.c.
--
-- Messages arrive in any order and after any time. A cache may replace its copy, and the directory
-- its entry, at any moment, and a list of two or more sharers may overflow. So one model stands for
-- every size of cache and directory and every number of pointers.
--
-- Data is one bit, `fresh`: whether it holds the latest store.

const
  CACHES: 3;
  ROUNDS_TO_REST: 50;
  -- @constants

type
  -- @types

  Cache: scalarset(CACHES);
  Count: 0..CACHES;
  Permission: enum {NONE, READ, WRITE};

  MessageType: enum {GetS, GetM, PutS, PutE, PutM, OwnerData, Clean, RecallAck, Unblock,
                     FwdGetS, FwdGetM, Inv, RecallS, Recall, PutAck, Data, Grant, InvAck, MemRead};
  Message: record
    kind: MessageType;
    requester: Cache;
    fresh: boolean;
    acks: Count;
    exclusive: boolean;
  end;

  -- The network has room for one message of each role in each cache's dealings, and it is an error
  -- to need more. A protocol that does can add a role.
  Role: enum {
    REQUEST, -- from the cache
    ANSWER,  -- to that request
    UNBLOCK,
    DEMAND,  -- that the cache give up its copy, or its right to write
    REPLY    -- to that demand
  };

var
  caches: array [Cache] of record
    state: CacheState;
    copy: Permission;
    dirty: boolean;
    fresh: boolean;   -- of the copy, or of the data that an open transaction keeps
    miss: Permission; -- what the core waits for
    deferred: boolean;
    acks_due: -CACHES..CACHES;
    is_owner: boolean; -- these two are the directory's belief
    is_sharer: boolean;
  end;
  network: array [Cache] of array [Role] of Message; -- undefined where there is none
  home: record
    state: DirectoryState;
    overflowed: boolean;
    acks_due: Count;
  end;
  memory: record
    fresh: boolean;
    write: enum {NO_WRITE, MemWrite, MemAck};
    write_is_fresh: boolean;
  end;

-- The network ------------------------------------------------------------------------------------

procedure send(role: Role; c: Cache; kind: MessageType);
begin
  assert isundefined(network[c][role].kind) "two messages of one role are in flight for a cache";
  network[c][role].kind := kind;
end;

procedure send_for(role: Role; c: Cache; kind: MessageType; requester: Cache);
begin
  send(role, c, kind);
  network[c][role].requester := requester;
end;

procedure send_data(role: Role; c: Cache; kind: MessageType; fresh: boolean);
begin
  send(role, c, kind);
  network[c][role].fresh := fresh;
end;

procedure send_answer(c: Cache; kind: MessageType; exclusive: boolean);
begin
  send(ANSWER, c, kind);
  network[c][ANSWER].acks := 0;
  network[c][ANSWER].exclusive := exclusive;
end;

-- The cache's steps: `c` takes them, because of `m` -----------------------------------------------

procedure DROP(c: Cache; m: Message);
begin
  caches[c].copy := NONE;
  caches[c].dirty := false;
end;

procedure DOWNGRADE(c: Cache; m: Message);
begin
  if caches[c].copy = WRITE then caches[c].copy := READ end;
  caches[c].dirty := false;
end;

procedure TAKE_ANSWER(c: Cache; m: Message);
begin
  if m.kind = Data then caches[c].fresh := m.fresh end;
  caches[c].acks_due := caches[c].acks_due + m.acks;
end;

procedure COUNT_ACK(c: Cache; m: Message);
begin caches[c].acks_due := caches[c].acks_due - 1 end;

procedure SEND_GET_SHARED(c: Cache; m: Message);    begin send(REQUEST, c, GetS) end;
procedure SEND_GET_MODIFIED(c: Cache; m: Message);  begin send(REQUEST, c, GetM) end;
procedure SEND_PUT_SHARED(c: Cache; m: Message);
begin
  send_data(REQUEST, c, PutS, KEEPS_VICTIMS & caches[c].fresh);
  caches[c].fresh := false;
end;

procedure SEND_PUT_EXCLUSIVE(c: Cache; m: Message);
begin send_data(REQUEST, c, PutE, KEEPS_VICTIMS & caches[c].fresh) end;
procedure SEND_PUT_MODIFIED(c: Cache; m: Message);
begin send_data(REQUEST, c, PutM, caches[c].fresh) end;
procedure SEND_OWNER_DATA(c: Cache; m: Message);
begin send_data(REPLY, c, OwnerData, caches[c].fresh) end;
procedure SEND_OWNER_CLEAN(c: Cache; m: Message);   begin send(REPLY, c, Clean) end;
procedure SEND_UNBLOCK(c: Cache; m: Message);       begin send(UNBLOCK, c, Unblock) end;
procedure DEFER(c: Cache; m: Message);
begin
  caches[c].deferred := true;
  caches[c].miss := READ; -- its kind no longer matters, and forgetting it saves states
end;

procedure SILENT(c: Cache; m: Message);             begin end;

procedure SEND_DATA(c: Cache; m: Message);
begin
  send_answer(m.requester, Data, false);
  network[m.requester][ANSWER].fresh := caches[c].fresh;
end;

-- From here on the data must not be used, so it may as well be stale.
procedure SEND_ACK(c: Cache; m: Message);
begin
  caches[c].fresh := false;
  if m.kind = RecallS then send(REPLY, c, RecallAck) else send_for(REPLY, c, InvAck, m.requester) end;
end;

procedure fill(c: Cache; permission: Permission);
begin
  assert caches[c].miss = READ | caches[c].miss = permission "a fill does not serve the miss";
  caches[c].copy := permission;
  caches[c].dirty := false;
  caches[c].miss := NONE;
end;

procedure FILL_READABLE(c: Cache; m: Message); begin fill(c, READ) end;
procedure FILL_WRITABLE(c: Cache; m: Message); begin fill(c, WRITE) end;

-- The core is free to ask again.
procedure RESUME(c: Cache; m: Message);
begin
  if caches[c].deferred then caches[c].miss := NONE end;
end;

-- The directory's steps: `c` is the sender of `m`, if a cache sent it -------------------------------

function owner(): Cache;
begin
  for c: Cache do
    if caches[c].is_owner then return c end;
  end;
  error "the directory has no owner to forward to";
end;

function sharer_count(): Count;
var count: Count;
begin
  count := 0;
  for c: Cache do
    if caches[c].is_sharer then count := count + 1 end;
  end;
  return count;
end;

procedure forget_copies();
begin
  home.overflowed := false;
  for c: Cache do
    caches[c].is_owner := false;
    caches[c].is_sharer := false;
  end;
end;

-- The request goes back into the network, which allows every order that a queue would.
procedure STALL(c: Cache; m: Message);
begin
  network[c][REQUEST] := m;
end;

procedure REMOVE_SHARER(c: Cache; m: Message);         begin caches[c].is_sharer := false end;
procedure ADD_SHARER(c: Cache; m: Message);       begin caches[c].is_sharer := !home.overflowed end;
procedure READ_MEMORY(c: Cache; m: Message);           begin send_answer(c, MemRead, false) end;
procedure READ_MEMORY_EXCLUSIVE(c: Cache; m: Message); begin send_answer(c, MemRead, true) end;
procedure SEND_GRANT(c: Cache; m: Message);            begin send_answer(c, Grant, false) end;
procedure SEND_FORWARD_SHARED(c: Cache; m: Message);
begin send_for(DEMAND, owner(), FwdGetS, c) end;
procedure SEND_FORWARD_MODIFIED(c: Cache; m: Message);
begin send_for(DEMAND, owner(), FwdGetM, c) end;
procedure SEND_PUT_ACK(c: Cache; m: Message);          begin send(ANSWER, c, PutAck) end;
procedure RECALL_OWNER(c: Cache; m: Message);          begin send(DEMAND, owner(), Recall) end;
procedure COUNT_RECALL_ACK(c: Cache; m: Message);      begin home.acks_due := home.acks_due - 1 end;
procedure NOTHING(c: Cache; m: Message);               begin end;

procedure WRITE_MEMORY(c: Cache; m: Message);
begin
  assert memory.write = NO_WRITE "two writes to memory are open";
  memory.write := MemWrite;
  memory.write_is_fresh := m.fresh;
end;

procedure INVALIDATE_SHARERS(c: Cache; m: Message);
var count: Count;
begin
  count := 0;
  for other: Cache do
    if caches[other].is_sharer | (home.overflowed & other != c) then
      send_for(DEMAND, other, Inv, c);
      count := count + 1;
    end;
  end;
  if !isundefined(network[c][ANSWER].acks) then network[c][ANSWER].acks := count end;
  forget_copies();
end;

procedure RECALL_SHARERS(c: Cache; m: Message);
begin
  home.acks_due := 0;
  for other: Cache do
    if caches[other].is_sharer | home.overflowed then
      send(DEMAND, other, RecallS);
      home.acks_due := home.acks_due + 1;
    end;
  end;
  forget_copies();
end;

procedure OWNER_BECOMES_SHARER(c: Cache; m: Message);
begin
  for other: Cache do
    if caches[other].is_owner then ADD_SHARER(other, m) end;
    caches[other].is_owner := false;
  end;
end;

procedure SET_OWNER(c: Cache; m: Message);
begin
  for other: Cache do caches[other].is_owner := other = c end;
end;

-- The tables -------------------------------------------------------------------------------------

-- @tables

procedure cache_transition(c: Cache; event: CacheEvent; m: Message);
begin
  if caches[c].dirty & cache_notices_writes(caches[c].state) then
    cache_steps(cache_table(caches[c].state, cache_on_written), c, m);
  end;
  cache_steps(cache_table(caches[c].state, event), c, m);
  -- A stable state is kept with the copy, and nothing else outlasts a transaction.
  if cache_is_stable(caches[c].state) then
    caches[c].acks_due := 0;
    caches[c].deferred := false;
    if caches[c].copy = NONE then
      caches[c].state := cache_I;
      caches[c].fresh := false;
    end;
  end;
end;

procedure directory_transition(c: Cache; event: DirectoryEvent; m: Message);
begin
  directory_steps(directory_table(home.state, event), c, m);
  if directory_is_stable(home.state) then home.acks_due := 0 end;
  if home.state = directory_I then forget_copies() end;
end;

-- Events -----------------------------------------------------------------------------------------

function cache_event(c: Cache; m: Message): CacheEvent;
begin
  switch m.kind
  case FwdGetS: return cache_on_FwdGetS;
  case FwdGetM: return cache_on_FwdGetM;
  case Inv, RecallS: return cache_on_Inv;
  case Recall: return cache_on_Recall;
  case PutAck: return cache_on_PutAck;
  case InvAck: return caches[c].acks_due = 1 ? cache_on_last_InvAck : cache_on_InvAck;
  else
    if m.exclusive then return cache_on_exclusive_answer end;
    return caches[c].acks_due + m.acks = 0 ? cache_on_answer : cache_on_early_answer;
  end;
end;

function request_event(c: Cache; kind: MessageType): DirectoryEvent;
begin
  if !directory_is_stable(home.state) then
    return directory_on_request;
  elsif kind = GetS then
    return directory_on_GetS;
  elsif kind = GetM then
    return caches[c].is_sharer ? directory_on_GetM_from_a_sharer : directory_on_GetM;
  elsif caches[c].is_sharer then
    return sharer_count() = 1 ? directory_on_Put_from_the_last_sharer
                              : directory_on_Put_from_a_sharer;
  elsif !caches[c].is_owner then
    return directory_on_stale_Put;
  end;
  return kind = PutM ? directory_on_PutM_from_the_owner : directory_on_PutE_from_the_owner;
end;

function directory_event(c: Cache; kind: MessageType): DirectoryEvent;
begin
  switch kind
  case OwnerData: return directory_on_OwnerData;
  case Clean: return directory_on_Clean;
  case RecallAck: return home.acks_due = 1 ? directory_on_last_RecallAck : directory_on_RecallAck;
  case Unblock: return directory_on_Unblock;
  else return request_event(c, kind);
  end;
end;

-- What can happen ----------------------------------------------------------------------------------

procedure deliver(c: Cache; role: Role);
var m: Message; receiver: Cache;
begin
  m := network[c][role];
  undefine network[c][role];
  switch m.kind
  case GetS, GetM, PutS, PutE, PutM, OwnerData, Clean, RecallAck, Unblock:
    directory_transition(c, directory_event(c, m.kind), m);
  case MemRead:
    m.kind := Data;
    m.fresh := memory.fresh;
    network[c][role] := m;
  else
    receiver := m.kind = InvAck ? m.requester : c;
    cache_transition(receiver, cache_event(receiver, m), m);
  end;
end;

procedure advance_memory_write();
var nobody: Cache; none: Message;
begin
  if memory.write = MemWrite then
    memory.fresh := memory.write_is_fresh;
    memory.write_is_fresh := false;
    memory.write := MemAck;
  else
    memory.write := NO_WRITE;
    directory_transition(nobody, directory_on_MemAck, none);
  end;
end;

procedure make_all_data_stale();
begin
  memory.fresh := false;
  memory.write_is_fresh := false;
  for c: Cache do
    caches[c].fresh := false;
    for role: Role do
      if !isundefined(network[c][role].fresh) then
        network[c][role].fresh := false;
      end;
    end;
  end;
end;

ruleset c: Cache do
  rule "a load misses" caches[c].copy = NONE & caches[c].miss = NONE ==>
  var none: Message;
  begin
    caches[c].miss := READ;
    cache_transition(c, cache_on_load, none);
  end;

  rule "a store misses" caches[c].copy != WRITE & caches[c].miss = NONE ==>
  var none: Message;
  begin
    caches[c].miss := WRITE;
    cache_transition(c, cache_on_store, none);
  end;

  rule "a store hits" caches[c].copy = WRITE ==>
  begin
    make_all_data_stale();
    caches[c].fresh := true;
    caches[c].dirty := true;
  end;

  rule "the copy is replaced" caches[c].copy != NONE ==>
  var none: Message;
  begin
    cache_transition(c, cache_on_replacement, none);
  end;

  ruleset role: Role do
    rule "a message arrives" !isundefined(network[c][role].kind) ==> deliver(c, role) end;
  end;
end;

rule "the entry is evicted" directory_is_stable(home.state) & home.state != directory_I ==>
var nobody: Cache; none: Message;
begin
  directory_transition(nobody, directory_on_eviction, none);
end;

rule "the pointers overflow" sharer_count() > 1 ==>
begin
  for c: Cache do caches[c].is_sharer := false end;
  home.overflowed := true;
end;

rule "MemWrite or MemAck arrives" memory.write != NO_WRITE ==> advance_memory_write() end;

-- `clear` gives the first value of each type.
startstate
begin
  clear caches;
  undefine network;
  clear home;
  clear memory;
  for c: Cache do
    caches[c].acks_due := 0;
  end;
  memory.fresh := true;
end;

-- What must hold ---------------------------------------------------------------------------------

invariant "single writer"
  forall writer: Cache do
    caches[writer].copy = WRITE -> forall c: Cache do c = writer | caches[c].copy = NONE end
  end;

invariant "every copy holds the latest store"
  forall c: Cache do caches[c].copy != NONE -> caches[c].fresh end;

-- Liveness: from every state, delivering what is in flight ends every miss and transaction. Rumur's
-- own `liveness` would search for such a path, which takes it ten times as long as following one.
rule "all messages arrive"
var rounds: 0..ROUNDS_TO_REST; moved: boolean;
begin
  rounds := 0;
  moved := true;
  while moved do
    assert rounds < ROUNDS_TO_REST "liveness: messages go round for ever";
    rounds := rounds + 1;
    moved := memory.write != NO_WRITE;
    if moved then advance_memory_write() end;
    for c: Cache do
      for role: Role do
        if !isundefined(network[c][role].kind) & (role != REQUEST | directory_is_stable(home.state))
        then
          deliver(c, role);
          moved := true;
        end;
      end;
    end;
  end;
  assert directory_is_stable(home.state) "deadlock: the directory waits for ever";
  assert forall c: Cache do cache_is_stable(caches[c].state) & caches[c].miss = NONE end
    "liveness: a cache waits for ever";
end;
