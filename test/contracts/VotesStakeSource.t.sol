// SPDX-License-Identifier: MIT
/* solhint-disable one-contract-per-file */
pragma solidity ^0.8.24;

import {IERC5805} from "@openzeppelin/contracts/interfaces/IERC5805.sol";
import {IStakeSource} from "../../contracts/interfaces/IStakeSource.sol";
import {VotesStakeSource} from "../../contracts/VotesStakeSource.sol";
import {FeeToken} from "./mocks/FeeToken.sol";
import {VotesToken} from "./mocks/VotesToken.sol";
import {vm} from "./support/Vm.sol";

/// @notice Like tokens from before ERC-6372, it has no `clock()`.
contract ClocklessToken {
    function getPastTotalSupply(uint256 timepoint) external pure returns (uint256) {
        return timepoint;
    }
}

contract VotesStakeSourceTest {
    address private constant _ALICE = address(0xA11CE);
    address private constant _BOB = address(0xB0B);

    VotesToken private _token;
    VotesStakeSource private _source;
    bool private _countsSeconds;

    function setUp() public {
        vm.roll(50);
        vm.warp(5000);
    }

    function testFuzzVotesMovedAfterTheEpochBeganCountFromTheNext(
        bool countsSeconds,
        uint32 length,
        uint96 votes,
        uint96 idle
    ) public {
        _deploy(countsSeconds, uint48(length) + 1);
        _setClock(_source.epochStart(1) - 1);
        _token.give(_ALICE, votes, _ALICE);
        _token.give(_BOB, idle, address(0));

        _setClock(_source.epochStart(1));
        _token.give(_ALICE, 5, _BOB);
        _expect(1, votes, 0, uint256(votes) + idle);

        _setClock(_source.epochStart(2));
        _expect(0, 0, 0, 0);
        _expect(1, votes, 0, uint256(votes) + idle);
        _expect(2, 0, uint256(votes) + 5, uint256(votes) + idle + 5);
        vm.assertEq(_source.undelegatedBalance(_both()), idle);
    }

    function testFuzzReadsRevertBeforeTheEpochBegins(bool countsSeconds) public {
        _deploy(countsSeconds, 10);
        _setClock(_source.epochStart(1) - 1);
        bytes memory notStarted = abi.encodeWithSelector(IStakeSource.EpochNotStarted.selector, 1, 0);
        vm.expectRevert(notStarted);
        _source.stakeAt(_ALICE, 1);
        vm.expectRevert(notStarted);
        _source.stakesAt(_both(), 1);
        vm.expectRevert(notStarted);
        _source.totalStakeAt(1);
    }

    function testCountsBlocksForATokenWithoutAClock() public {
        _source = new VotesStakeSource(IERC5805(address(new ClocklessToken())), 10);
        vm.roll(75);
        vm.assertEq(_source.currentEpoch(), 2);
        vm.assertEq(_source.totalStakeAt(2), 69);
    }

    function testRefusesWhatIsNoVotesToken() public {
        address plain = address(new FeeToken(0));
        vm.expectRevert(abi.encodeWithSelector(VotesStakeSource.NotAVotesToken.selector, plain));
        new VotesStakeSource(IERC5805(plain), 10);
        vm.expectRevert(abi.encodeWithSelector(VotesStakeSource.NotAVotesToken.selector, _BOB));
        new VotesStakeSource(IERC5805(_BOB), 10);
    }

    function _deploy(bool countsSeconds, uint48 length) private {
        _countsSeconds = countsSeconds;
        _token = new VotesToken(countsSeconds);
        _source = new VotesStakeSource(_token, length);
    }

    function _setClock(uint256 timepoint) private {
        if (_countsSeconds) vm.warp(timepoint);
        else vm.roll(timepoint);
    }

    function _expect(uint256 epoch, uint256 alice, uint256 bob, uint256 total) private view {
        uint256[] memory stakes = _source.stakesAt(_both(), epoch);
        vm.assertEq(stakes[0], alice);
        vm.assertEq(stakes[1], bob);
        vm.assertEq(_source.stakeAt(_BOB, epoch), bob);
        vm.assertEq(_source.totalStakeAt(epoch), total);
    }

    function _both() private pure returns (address[] memory both) {
        both = new address[](2);
        (both[0], both[1]) = (_ALICE, _BOB);
    }
}
